using System.Collections.Immutable;
using System.Globalization;
using Stator.Expressions;
using Stator.Model;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Parses the expressions of one statement, and puts its parameters in their places.</summary>
/// <remarks>From loosest to tightest: OR, AND, NOT, comparisons, arithmetic, signs.</remarks>
internal sealed class NodeParser(StatementLexer lexer, IReadOnlyList<AttributeValue> parameters)
{
    private int _nesting;

    public int ParametersUsed { get; private set; }

    public Node Parse() => Nested(() => ParseJunction("OR", () => ParseJunction("AND", ParseNegation)));

    public PathNode ParsePath() =>
        lexer.Next.Kind == LexemeKind.Name ? ParsePath(lexer.Take()) : throw StatementSyntaxErrors.NameExpected();

    private Node Nested(Func<Node> parse)
    {
        if (++_nesting > ParentNode.MaxDepth) throw StatementSyntaxErrors.TooDeep(ParentNode.MaxDepth);
        Node node = parse();
        _nesting--;
        return node;
    }

    private Node ParseJunction(string keyword, Func<Node> parsePart)
    {
        Node first = parsePart();
        Lexeme junction = lexer.Next;
        if (!junction.Is(keyword)) return first;
        List<Node> parts = [first];
        while (lexer.Next.Is(keyword))
        {
            lexer.TakeInfixOperator();
            parts.Add(parsePart());
        }
        return new OperatorNode(junction, parts);
    }

    private Node ParseNegation() => lexer.Next.Is("NOT") ? new OperatorNode(lexer.Take(), [Nested(ParseNegation)]) : ParseComparisons();

    private Node ParseComparisons()
    {
        Node node = ParseArithmetic();
        while (ParseComparison(node) is { } comparison) node = comparison;
        return node;
    }

    /// <summary>Null if no comparison follows the operand.</summary>
    private Node? ParseComparison(Node left) => lexer.Next switch
    {
        { Kind: LexemeKind.Symbol, Text: "=" or "<>" or "!=" or "<" or "<=" or ">" or ">=" } =>
            new OperatorNode(lexer.TakeInfixOperator(), [left, ParseArithmetic()]),
        { Kind: LexemeKind.Keyword, Text: "IN" or "BETWEEN" or "LIKE" } => ParseMembership(left),
        { Kind: LexemeKind.Keyword, Text: "NOT" } => new OperatorNode(lexer.Take(), [ParseMembership(left)]),
        { Kind: LexemeKind.Keyword, Text: "IS" } => ParseTypeTest(left),
        _ => null,
    };

    private OperatorNode ParseMembership(Node left)
    {
        if (lexer.Next.Is("LIKE")) return new OperatorNode(lexer.TakeInfixOperator(), [left, ParseArithmetic()]);
        if (lexer.Next.Is("IN"))
        {
            // Here one value in parentheses is a list too.
            Lexeme membership = lexer.TakeInfixOperator();
            Node candidates = lexer.Next.Is("(") ? new ListNode(lexer.Take(), ParseUntil(")")) : ParseArithmetic();
            return new OperatorNode(membership, [left, candidates]);
        }

        Lexeme between = lexer.Next.Is("BETWEEN") ? lexer.TakeInfixOperator() : throw StatementSyntaxErrors.LeftoverToken();
        Node low = ParseArithmetic();
        lexer.Take("AND");
        return new OperatorNode(between, [left, low, ParseArithmetic()]);
    }

    private Node ParseTypeTest(Node operand)
    {
        lexer.TakeInfixOperator();
        Lexeme? negation = lexer.Next.Is("NOT") ? lexer.TakeInfixOperator() : null;
        Lexeme type = lexer.Take();
        if (type.Is("DOUBLE")) lexer.Take("PRECISION");
        if (type.Is("CHARACTER")) lexer.TryTake("VARYING");
        TypeTestNode test = new(type, [operand], TypesNamed(type));
        return negation is null ? test : new OperatorNode(negation, [test]);
    }

    /// <summary>See <see cref="TypeTestNode.Types"/>.</summary>
    private static AttributeType[]? TypesNamed(Lexeme type) => (type.Kind, type.Text.ToUpperInvariant()) switch
    {
        (LexemeKind.Text, _) => throw StatementSyntaxErrors.TypeNameExpected(),
        (LexemeKind.Keyword, "MISSING") => [],
        (LexemeKind.Keyword, "NULL") => [AttributeType.NULL],
        (LexemeKind.Keyword, "BOOL" or "BOOLEAN") => [AttributeType.BOOL],
        (LexemeKind.Keyword, "STRING") => [AttributeType.S],
        (LexemeKind.Keyword, "DECIMAL" or "DEC" or "NUMERIC") => [AttributeType.N],
        (LexemeKind.Keyword, "BLOB") => [AttributeType.B],
        (LexemeKind.Keyword, "LIST") => [AttributeType.L],
        (LexemeKind.Keyword, "TUPLE" or "STRUCT") => [AttributeType.M],
        (LexemeKind.Keyword, "BAG") => [AttributeType.SS, AttributeType.NS, AttributeType.BS],
        (_, "SMALLINT" or "INT" or "INTEGER" or "BIGINT" or "INT2" or "INT4" or "INT8" or "FLOAT" or "REAL" or "DOUBLE") => null,
        (_, "CHAR" or "CHARACTER" or "VARCHAR" or "SYMBOL" or "CLOB" or "SEXP" or "DATE" or "TIME" or "TIMESTAMP") => null,
        _ => throw StatementSyntaxErrors.TypeNameExpected(),
    };

    /// <summary>Only + and - will compile, so the others need no precedence of their own.</summary>
    private Node ParseArithmetic()
    {
        Node node = ParseSigned();
        while (lexer.Next is { Kind: LexemeKind.Symbol, Text: "+" or "-" or "*" or "/" or "%" or "||" })
        {
            node = new OperatorNode(lexer.TakeInfixOperator(), [node, ParseSigned()]);
        }
        return node;
    }

    private Node ParseSigned()
    {
        if (lexer.Next is not { Kind: LexemeKind.Symbol, Text: "+" or "-" }) return ParseTerm();
        Lexeme sign = lexer.Take();
        Node operand = Nested(ParseSigned);
        if (operand is BadNumberNode) return operand;
        if (operand is not ValueNode { At.Kind: LexemeKind.Number, Value: NumberValue literal }) return new OperatorNode(sign, [operand]);
        return sign.Is("+") ? operand : new ValueNode(operand.At, new NumberValue(default(Number).Subtract(literal.Number)));
    }

    private Node ParseTerm() => (lexer.Next.Kind, lexer.Next.Text) switch
    {
        (LexemeKind.Text, string text) => new ValueNode(lexer.Take(), new StringValue(text)),
        (LexemeKind.Number, _) => NumberOf(lexer.Take()),
        (LexemeKind.Name, _) or (_, "SIZE" or "EXISTS" or "COUNT" or "SUM" or "AVG" or "MIN" or "MAX" or "UPPER" or "LOWER") => ParseCallOrPath(),
        (_, "TRUE") => new ValueNode(lexer.Take(), BoolValue.True),
        (_, "FALSE") => new ValueNode(lexer.Take(), BoolValue.False),
        (_, "NULL") => new ValueNode(lexer.Take(), NullValue.Instance),
        (_, "MISSING") => new MissingNode(lexer.Take()),
        (_, "?") => new ValueNode(lexer.Take(), parameters.ElementAtOrDefault(ParametersUsed++) ?? throw StatementErrors.ParameterCountMismatch()),
        (_, "[") => new ListNode(lexer.Take(), ParseUntil("]")),
        (_, "<<") => new BagNode(lexer.Take(), ParseUntil(">>")),
        (_, "{") => ParseTuple(),
        (_, "(") => ParseParentheses(),
        (_, "DISTINCT") => throw StatementErrors.UnsupportedToken(lexer.Next.Text),
        (_, "SELECT" or "CASE" or "CAST") => throw StatementErrors.UnsupportedToken($"{lexer.Next.Text} at {lexer.Next.Place}"),
        _ => throw lexer.Next.NotATerm(),
    };

    private static Node NumberOf(Lexeme literal)
    {
        try
        {
            return new ValueNode(literal, new NumberValue(Number.Parse(literal.Text)));
        }
        catch (ApiException fault)
        {
            return new BadNumberNode(literal, fault);
        }
    }

    private Node ParseParentheses()
    {
        Lexeme opening = lexer.Take();
        List<Node> elements = lexer.TakeList(Parse);
        lexer.Take(")");
        return elements is [Node only] ? only : new ListNode(opening, elements);
    }

    private TupleNode ParseTuple()
    {
        Lexeme opening = lexer.Take();
        List<Node> children = [];
        while (children.Count == 0 ? !lexer.Next.Is("}") : lexer.TryTake(","))
        {
            children.Add(Parse());
            lexer.Take(":");
            children.Add(Parse());
        }
        lexer.Take("}");
        return new TupleNode(opening, children);
    }

    private List<Node> ParseUntil(string closing)
    {
        List<Node> elements = lexer.Next.Is(closing) ? [] : lexer.TakeList(Parse);
        lexer.Take(closing);
        return elements;
    }

    private Node ParseCallOrPath()
    {
        Lexeme name = lexer.Take();
        if (!lexer.TryTake("(")) return name.Kind == LexemeKind.Name ? ParsePath(name) : throw name.NotATerm();
        if (name.Is("COUNT")) lexer.TryTake("*");
        return new CallNode(name, ParseUntil(")"));
    }

    private PathNode ParsePath(Lexeme first)
    {
        ImmutableArray<PathStep>.Builder steps = ImmutableArray.CreateBuilder<PathStep>();
        steps.Add(StepNamed(first));
        while (lexer.Next.Is(".") || lexer.Next.Is("[")) steps.Add(lexer.Take().Is(".") ? ParseMemberStep() : ParseBracketedStep());
        if (steps.Count > Limits.MaxNestingLevels) throw ExpressionErrors.PathTooDeep(StatementErrors.Source, steps.Count);
        return new PathNode(first, new DocumentPath(steps.ToImmutable()));
    }

    private PathStep ParseMemberStep()
    {
        if (lexer.Next.Is("*")) throw StatementErrors.WildcardInPath();
        return lexer.Next.Kind == LexemeKind.Name ? StepNamed(lexer.Take()) : throw StatementSyntaxErrors.BadPathStep();
    }

    private PathStep ParseBracketedStep()
    {
        Node subscript = Parse();
        lexer.Take("]");
        return subscript switch
        {
            ValueNode { At.Kind: LexemeKind.Text } => StepNamed(subscript.At),
            ValueNode { At.Kind: LexemeKind.Number, Value: NumberValue number } =>
                int.TryParse(number.ToString(), NumberStyles.None, CultureInfo.InvariantCulture, out int index)
                    ? new PathStep(null, index)
                    : throw StatementErrors.IndexOutOfRange(number.ToString(), subscript.At.Place),
            _ => throw StatementErrors.NotAPath(subscript.At.Place),
        };
    }

    private static PathStep StepNamed(Lexeme name) => name.Text.Length > 0 ? new PathStep(name.Text) : throw StatementErrors.EmptyPathStep();
}
