namespace Stator.Features.PartiQL.Syntax;

internal enum LexemeKind
{
    /// <summary>A name, bare or in double quotes.</summary>
    Name,
    Keyword,
    Text,
    Number,
    Symbol,
    End,
}

/// <summary>One token of a statement.</summary>
/// <param name="Text">Without its quotes. A keyword is in upper case.</param>
/// <param name="Length">Of the token as it was written.</param>
internal sealed record Lexeme(LexemeKind Kind, string Text, int Line, int Column, int Length)
{
    /// <summary>Where the token is, as DynamoDB's errors show it.</summary>
    public string Place => $"{Line}:{Column}:{Length}";

    public bool Is(string keywordOrSymbol) => Kind is LexemeKind.Keyword or LexemeKind.Symbol && Text == keywordOrSymbol;
}
