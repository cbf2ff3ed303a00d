using Stator.Expressions;
using Stator.Model;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>An expression as it was written. PartiQL's grammar allows far more than DynamoDB does, so the compilers judge it afterwards.</summary>
/// <param name="At">The token that an error about the node points to.</param>
internal abstract record Node(Lexeme At)
{
    /// <summary>What an error calls this kind of node.</summary>
    public virtual string Kind => At.Text;

    public virtual int Depth => 1;
}

/// <summary>A literal that is no collection, or a parameter.</summary>
internal sealed record ValueNode(Lexeme At, AttributeValue Value) : Node(At)
{
    public override string Kind => At.Is("?") ? "Parameter" : At.Text;
}

/// <summary>A number that DynamoDB cannot hold. Its error waits until the number's place in a value is known.</summary>
internal sealed record BadNumberNode(Lexeme At, ApiException Fault) : Node(At);

internal sealed record MissingNode(Lexeme At) : Node(At);

internal sealed record PathNode(Lexeme At, DocumentPath Path) : Node(At)
{
    public override string Kind => Path.IsTopLevel ? "VariableReference" : "PATH";
}

/// <remarks>Invariant: no tree is deeper than <see cref="MaxDepth"/>, so whatever walks one, or what it compiles to, may recurse.</remarks>
internal abstract record ParentNode(Lexeme At, List<Node> Children) : Node(At)
{
    /// <summary>Stator's own limit. It is as many operators as an expression may have, so that they fit however they are bracketed.</summary>
    public const int MaxDepth = Limits.MaxExpressionOperators;

    public override int Depth { get; } = DepthAbove(Children);

    private static int DepthAbove(List<Node> children)
    {
        int depth = 0;
        foreach (Node child in children) depth = Math.Max(depth, child.Depth);
        return depth < MaxDepth ? depth + 1 : throw StatementSyntaxErrors.TooDeep(MaxDepth);
    }
}

internal sealed record ListNode(Lexeme At, List<Node> Children) : ParentNode(At, Children);

internal sealed record BagNode(Lexeme At, List<Node> Children) : ParentNode(At, Children);

/// <param name="Children">Each key, and then its value.</param>
internal sealed record TupleNode(Lexeme At, List<Node> Children) : ParentNode(At, Children);

/// <summary>An operator, which is the node's token, and its operands.</summary>
internal sealed record OperatorNode(Lexeme At, List<Node> Children) : ParentNode(At, Children)
{
    public string Operator => At.Text;
}

/// <summary>The operator <c>IS</c>, with its one operand.</summary>
/// <param name="Types">The types that pass the test. There are none for <c>MISSING</c>. Null for a type that DynamoDB lacks.</param>
internal sealed record TypeTestNode(Lexeme At, List<Node> Children, AttributeType[]? Types) : ParentNode(At, Children);

internal sealed record CallNode(Lexeme At, List<Node> Children) : ParentNode(At, Children)
{
    public string Function { get; } = At.Text.ToLowerInvariant();
}
