using static Stator.Model.ApiException;

namespace Stator.Model;

/// <summary>PartiQL statements that cannot be parsed. DynamoDB names no token and no position. Pinned by <c>testdata/partiql</c>.</summary>
internal static class StatementSyntaxErrors
{
    /// <summary>The text cannot be cut into tokens. DynamoDB gives no detail.</summary>
    public static ApiException Unreadable() => Malformed("");

    public static ApiException NotDataManipulation() => Malformed("Expected data manipulation");

    public static ApiException LeftoverToken() => Malformed("Unexpected token after expression");

    public static ApiException SeveralStatements() => Malformed("Unexpected token after semicolon. (Only one query is allowed.)");

    public static ApiException UnexpectedTerm() => Malformed("Unexpected term");

    public static ApiException UnexpectedKeyword() => Malformed("Unexpected keyword");

    public static ApiException UnexpectedOperator() => Malformed("Unexpected operator");

    public static ApiException MissingRightOperand() => Malformed("Missing right-hand side expression of infix operator");

    public static ApiException Expected(string what) => Malformed($"Expected {what}");

    public static ApiException TokenExpected(string keywordOrSymbol) => Expected(keywordOrSymbol switch
    {
        "(" => "LEFT_PAREN",
        ")" => "RIGHT_PAREN",
        "]" => "RIGHT_BRACKET",
        "}" => "RIGHT_CURLY",
        ">>" => "RIGHT_DOUBLE_ANGLE_BRACKET",
        ":" => "COLON",
        _ => keywordOrSymbol,
    });

    public static ApiException FromExpected() => Expected("FROM after SELECT list");

    public static ApiException TypeNameExpected() => Expected("type name");

    public static ApiException NameExpected() => Expected("identifier for simple path");

    public static ApiException BadPathStep() => Malformed("Invalid path dot component");

    public static ApiException TooDeep(int levels) => Malformed($"An expression is nested more than {levels} levels deep");

    private static ApiException Malformed(string detail) => Validation($"Statement wasn't well formed, can't be processed: {detail}");
}
