using Stator.Model;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Cuts a statement into tokens, one ahead of its parsers, which take them from here.</summary>
internal sealed class StatementLexer
{
    private static readonly string[] Symbols =
        ["<<", ">>", "<=", ">=", "<>", "!=", "||", "(", ")", "[", "]", "{", "}", ",", ".", ":", ";", "?", "=", "<", ">", "+", "-", "*", "/", "%"];

    private readonly string _text;
    private int _position;
    private int _line = 1;
    private int _lineStart;

    public StatementLexer(string text)
    {
        _text = text;
        Next = Scan();
    }

    public Lexeme Next { get; private set; }

    private ReadOnlySpan<char> Rest => _text.AsSpan(_position);

    public Lexeme Take()
    {
        Lexeme taken = Next;
        Next = Scan();
        return taken;
    }

    public Lexeme Take(string keywordOrSymbol) => Next.Is(keywordOrSymbol) ? Take() : throw Unexpected();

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

    /// <summary>The error for a next token that does not belong where it is.</summary>
    public ApiException Unexpected() => StatementErrors.Unexpected(
        Next.Kind switch
        {
            LexemeKind.End => "end of statement",
            LexemeKind.Keyword => $"keyword {Next.Text}",
            _ => $"term {Next.Text}",
        },
        Next.Place);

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
                ['/', '*', ..] => Rest[2..].IndexOf("*/") is >= 0 and int end ? end + 4 : throw StatementErrors.Unterminated("comment", PlaceOf(2)),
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
            length += inner >= 0 ? inner + 2 : throw StatementErrors.Unterminated("quotes", PlaceOf(Rest.Length));
        }
        return Cut(kind, length, Rest[1..(length - 1)].ToString().Replace(new string(quote, 2), quote.ToString(), StringComparison.Ordinal));
    }

    private Lexeme ScanNumber()
    {
        int length = EndOf(0, char.IsAsciiDigit);
        if (At(length) == '.') length = EndOf(length + 1, char.IsAsciiDigit);
        int exponent = At(length + 1) is '+' or '-' ? length + 2 : length + 1;
        if (At(length) is 'e' or 'E' && char.IsAsciiDigit(At(exponent))) length = EndOf(exponent, char.IsAsciiDigit);
        return Cut(LexemeKind.Number, length, Rest[..length].ToString());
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
        int length = char.IsSurrogatePair(_text, _position) ? 2 : 1;
        throw StatementErrors.Unexpected($"character {Rest[..length]}", PlaceOf(length));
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
