using System.Globalization;
using Stator.Model;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Cuts a statement into tokens, which its parsers take from here.</summary>
/// <remarks>It cuts the whole text first, so that a bad character anywhere comes before any error of grammar.</remarks>
internal sealed class StatementLexer
{
    private static readonly string[] Symbols =
        ["<<", ">>", "<=", ">=", "<>", "!=", "||", "(", ")", "[", "]", "{", "}", ",", ".", ":", ";", "?", "=", "<", ">", "+", "-", "*", "/", "%"];

    private readonly string _text;
    private readonly List<Lexeme> _tokens = [];
    private int _taken;
    private int _position;
    private int _line = 1;
    private int _lineStart;

    public StatementLexer(string text)
    {
        _text = text;
        do _tokens.Add(Scan());
        while (_tokens[^1].Kind != LexemeKind.End);
    }

    public Lexeme Next => _tokens[_taken];

    private ReadOnlySpan<char> Rest => _text.AsSpan(_position);

    public Lexeme Take()
    {
        Lexeme taken = Next;
        if (taken.Kind != LexemeKind.End) _taken++;
        return taken;
    }

    public Lexeme Take(string keywordOrSymbol) =>
        Next.Is(keywordOrSymbol) ? Take() : throw StatementSyntaxErrors.TokenExpected(keywordOrSymbol);

    public bool TryTake(string keywordOrSymbol)
    {
        if (!Next.Is(keywordOrSymbol)) return false;
        Take();
        return true;
    }

    /// <summary>One or more elements, with commas between them.</summary>
    public List<T> TakeList<T>(Func<T> takeElement)
    {
        List<T> elements = [takeElement()];
        while (TryTake(",")) elements.Add(takeElement());
        return elements;
    }

    /// <summary>Takes an operator that needs an operand after it.</summary>
    public Lexeme TakeInfixOperator()
    {
        Lexeme infix = Take();
        return Next.Kind == LexemeKind.End ? throw StatementSyntaxErrors.MissingRightOperand() : infix;
    }

    private Lexeme Scan()
    {
        SkipSpaceAndComments();
        return Rest switch
        {
            [] => Cut(LexemeKind.End, 0, ""),
            ['\'', ..] => ScanQuoted(LexemeKind.Text),
            ['"', ..] => ScanQuoted(LexemeKind.Name),
            ['`', ..] => throw StatementErrors.IonLiteral(PlaceOf(1)),
            [>= '0' and <= '9', ..] or ['.', >= '0' and <= '9', ..] => ScanNumber(),
            [char first, ..] when IsWordCharacter(first) => ScanWord(),
            _ => ScanSymbol(),
        };
    }

    private static bool IsWordCharacter(char character) => char.IsAsciiLetterOrDigit(character) || character is '_' or '$';

    private void SkipSpaceAndComments()
    {
        while (true)
        {
            int length = Rest switch
            {
                [' ' or '\t' or '\r' or '\n' or '\f' or '\v', ..] => 1,
                ['-', '-', ..] => EndOf(0, static character => character is not ('\r' or '\n')),
                ['/', '*', ..] => Rest[2..].IndexOf("*/") is >= 0 and int end ? end + 4 : throw StatementSyntaxErrors.Unreadable(),
                _ => 0,
            };
            if (length == 0) return;
            Advance(length);
        }
    }

    /// <summary>Inside the quotes, a quote is written twice. There is no other escape.</summary>
    private Lexeme ScanQuoted(LexemeKind kind)
    {
        char quote = Rest[0];
        int length = 0;
        while (At(length) == quote)
        {
            int inner = Rest[(length + 1)..].IndexOf(quote);
            length += inner >= 0 ? inner + 2 : throw StatementSyntaxErrors.Unreadable();
        }
        return Cut(kind, length, Rest[1..(length - 1)].ToString().Replace(new string(quote, 2), quote.ToString(), StringComparison.Ordinal));
    }

    private Lexeme ScanNumber()
    {
        int wholeEnd = EndOf(0, char.IsAsciiDigit);
        int length = At(wholeEnd) == '.' ? EndOf(wholeEnd + 1, char.IsAsciiDigit) : wholeEnd;
        if (At(length) is 'e' or 'E')
        {
            int exponentDigits = At(length + 1) is '+' or '-' ? length + 2 : length + 1;
            int end = EndOf(exponentDigits, char.IsAsciiDigit);
            RequireReadableScale(fractionDigits: Math.Max(0, length - wholeEnd - 1), exponentText: Rest[(length + 1)..end]);
            length = end;
        }
        return Cut(LexemeKind.Number, length, Rest[..length].ToString());
    }

    /// <summary>DynamoDB cannot read a number whose exponent is missing, or takes more than 32 bits, or whose scale does.</summary>
    private static void RequireReadableScale(long fractionDigits, ReadOnlySpan<char> exponentText)
    {
        bool fits = int.TryParse(exponentText, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out int exponent);
        if (!fits || fractionDigits - exponent > int.MaxValue) throw StatementSyntaxErrors.Unreadable();
    }

    private Lexeme ScanWord()
    {
        string word = Rest[..EndOf(0, IsWordCharacter)].ToString();
        return Keywords.Contains(word) ? Cut(LexemeKind.Keyword, word.Length, word.ToUpperInvariant()) : Cut(LexemeKind.Name, word.Length, word);
    }

    private Lexeme ScanSymbol()
    {
        foreach (string symbol in Symbols)
        {
            if (Rest.StartsWith(symbol)) return Cut(LexemeKind.Symbol, symbol.Length, symbol);
        }
        throw StatementSyntaxErrors.Unreadable();
    }

    private char At(int offset) => offset < Rest.Length ? Rest[offset] : '\0';

    private int EndOf(int offset, Func<char, bool> belongs)
    {
        while (offset < Rest.Length && belongs(Rest[offset])) offset++;
        return offset;
    }

    private string PlaceOf(int length) => Here(LexemeKind.Symbol, length, "").Place;

    private Lexeme Here(LexemeKind kind, int length, string text) => new(kind, text, _line, _position - _lineStart + 1, length);

    private Lexeme Cut(LexemeKind kind, int length, string text)
    {
        Lexeme lexeme = Here(kind, length, text);
        Advance(length);
        return lexeme;
    }

    private void Advance(int length)
    {
        ReadOnlySpan<char> passed = Rest[..length];
        if (passed.LastIndexOf('\n') is >= 0 and int last) (_line, _lineStart) = (_line + passed.Count('\n'), _position + last + 1);
        _position += length;
    }
}
