using Stator.Model;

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

    /// <summary>The error for this token where a term should start.</summary>
    public ApiException NotATerm() => (Kind, Text) switch
    {
        (LexemeKind.Keyword, "AND" or "OR" or "IS" or "IN" or "LIKE" or "BETWEEN" or "UNION" or "EXCEPT" or "INTERSECT")
            or (LexemeKind.Symbol, "=" or "<>" or "!=" or "<" or "<=" or ">" or ">=" or "/" or "%" or "||") =>
            StatementSyntaxErrors.UnexpectedOperator(),
        // FROM starts an update, which PartiQL's grammar counts as a term.
        (LexemeKind.Keyword, "FROM") => StatementSyntaxErrors.NotDataManipulation(),
        (LexemeKind.Keyword, _) => StatementSyntaxErrors.UnexpectedKeyword(),
        _ => StatementSyntaxErrors.UnexpectedTerm(),
    };

    public bool Is(string keywordOrSymbol) => Kind is LexemeKind.Keyword or LexemeKind.Symbol && Text == keywordOrSymbol;
}
