using System.Buffers;
using System.Text;

namespace Stator.Expressions.Syntax;

internal enum TokenKind
{
    End,
    Name,
    NamePlaceholder,
    ValuePlaceholder,
    Integer,
    Keyword,

    /// <summary>An operator or bracket, or any character that the language does not have.</summary>
    Symbol,
}

internal readonly record struct Token(TokenKind Kind, int Start, int End);

/// <summary>Splits an expression into tokens. It never fails: the parser reports a stray character as a syntax error.</summary>
internal static class Lexer
{
    public static readonly SearchValues<char> WordCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");

    private static readonly string[] Keywords = ["AND", "OR", "NOT", "BETWEEN", "IN", "SET", "REMOVE", "ADD", "DELETE"];

    /// <summary>The first token at or after <paramref name="start"/>.</summary>
    public static Token Next(string text, int start)
    {
        start = AfterSpaces(text, start);
        ReadOnlySpan<char> rest = text.AsSpan(start);
        (TokenKind kind, int length) = rest switch
        {
            [] => (TokenKind.End, 0),
            ['#', ..] when WordLength(rest[1..]) is > 0 and int word => (TokenKind.NamePlaceholder, 1 + word),
            [':', ..] when WordLength(rest[1..]) is > 0 and int word => (TokenKind.ValuePlaceholder, 1 + word),
            ['0', ..] => (TokenKind.Integer, 1),
            [>= '1' and <= '9', ..] => (TokenKind.Integer, LengthBefore(rest.IndexOfAnyExceptInRange('0', '9'), rest)),
            [char first, ..] when char.IsAsciiLetter(first) => Word(rest[..WordLength(rest)]),
            ['<', '>' or '=', ..] or ['>', '=', ..] => (TokenKind.Symbol, 2),
            [char first, ..] => (TokenKind.Symbol, char.IsHighSurrogate(first) ? 2 : 1),
        };
        return new Token(kind, start, start + length);
    }

    /// <summary>Whether that token starts with this character.</summary>
    public static bool IsNext(string text, int start, char first) => text.AsSpan(AfterSpaces(text, start)).StartsWith(first);

    private static int AfterSpaces(string text, int start)
    {
        while (start < text.Length && text[start] is ' ' or '\t' or '\r' or '\n') start++;
        return start;
    }

    private static (TokenKind, int) Word(ReadOnlySpan<char> word)
    {
        foreach (string keyword in Keywords)
        {
            if (word.Length == keyword.Length && Ascii.EqualsIgnoreCase(word, keyword)) return (TokenKind.Keyword, word.Length);
        }
        return (TokenKind.Name, word.Length);
    }

    private static int WordLength(ReadOnlySpan<char> text) => LengthBefore(text.IndexOfAnyExcept(WordCharacters), text);

    private static int LengthBefore(int index, ReadOnlySpan<char> text) => index < 0 ? text.Length : index;
}
