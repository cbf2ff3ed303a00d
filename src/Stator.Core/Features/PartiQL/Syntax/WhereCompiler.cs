using Stator.Expressions;
using Stator.Expressions.Syntax;
using Stator.Model;
using static Stator.Model.AttributeType;
using static Stator.Model.StatementErrors;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Compiles a WHERE clause to the tree that condition expressions compile to.</summary>
internal static class WhereCompiler
{
    public static Condition Compile(Node node) => ConditionOf(node) ?? throw WhereNotBoolean();

    /// <summary>Null if the node is a value and not a test.</summary>
    private static Condition? ConditionOf(Node node) => node switch
    {
        OperatorNode operation => ConditionOf(operation),
        TypeTestNode test => TypeTestOf(test),
        CallNode { Function: not Functions.Size } call => ConditionOf(call),
        _ => null,
    };

    private static Condition ConditionOf(OperatorNode node) => node.Operator switch
    {
        "AND" or "OR" => new Junction(node.Operator == "AND", node.Children.ConvertAll(part => ConditionOf(part) ?? throw JunctionOfValues())),
        "NOT" => new Negation(ConditionOf(node.Children[0]) ?? throw NegationOfValue()),
        "=" => ComparisonOf(node, Comparator.Equal),
        "<>" or "!=" => ComparisonOf(node, Comparator.NotEqual),
        "<" => ComparisonOf(node, Comparator.Less),
        "<=" => ComparisonOf(node, Comparator.LessOrEqual),
        ">" => ComparisonOf(node, Comparator.Greater),
        ">=" => ComparisonOf(node, Comparator.GreaterOrEqual),
        "BETWEEN" => BetweenOf(node),
        "IN" => MembershipOf(node),
        _ => throw OperatorNotForConditions(node.Operator.ToLowerInvariant()),
    };

    private static Condition ConditionOf(CallNode call)
    {
        if (!Functions.IsForConditions(call.Function)) throw OperandRules.Misplaced(call);
        if (call.Function is Functions.AttributeExists or Functions.AttributeNotExists)
        {
            return new Exists(OperandRules.PathIn(call, OperandRules.Arguments(call, 1, OperandOf)[0]), call.Function == Functions.AttributeExists);
        }

        Operand[] arguments = Distinct(call.Function, OperandRules.Arguments(call, 2, OperandOf));
        if (call.Function == Functions.Contains) return new Contains(arguments[0], arguments[1]);
        if (call.Function == Functions.BeginsWith) return new BeginsWith(arguments.OfTypes(call.Function, S, B)[0], arguments[1]);

        if (arguments[1..].OfTypes(call.Function, S) is not [Constant { Value: StringValue name }]) throw ExpressionErrors.TypeNameNotAValue(Source);
        if (WireEnum.Parse<AttributeType>(name.ToString()) is null) throw UnknownTypeName(name.ToString());
        return new HasType(arguments[0], arguments[1]);
    }

    /// <summary>A constant is put on the right, so that those who look for tests of keys meet one form only.</summary>
    private static Comparison ComparisonOf(OperatorNode node, Comparator comparator)
    {
        Operand[] operands = OperandsOf(comparator == Comparator.NotEqual ? "<>" : node.Operator, node.Children);
        if (comparator is not (Comparator.Equal or Comparator.NotEqual)) operands.OfTypes(node.Operator, S, N, B);
        Comparison comparison = new(operands[0], comparator, operands[1]);
        return comparison.Left is Constant ? comparison.Mirrored : comparison;
    }

    private static Between BetweenOf(OperatorNode node)
    {
        Operand[] operands = OperandsOf(node.Operator, node.Children).OfTypes(node.Operator, S, N, B);
        if (operands is [_, Constant { Value: ScalarValue low }, Constant { Value: ScalarValue high }])
        {
            if (low.Type != high.Type) throw ExpressionErrors.BoundsDifferInType(Source, low, high);
            if (low.CompareTo(high) > 0) throw ExpressionErrors.BoundsReversed(Source, low, high);
        }
        return new Between(operands[0], operands[1], operands[2]);
    }

    private static IsIn MembershipOf(OperatorNode node)
    {
        if (node.Children[1] is not (ParentNode { Children: [_, ..] candidates } and (ListNode or BagNode))) throw BadIn();
        if (candidates.Count > Limits.MaxInOperands) throw ExpressionErrors.TooManyInOperands(Source, candidates.Count);
        Operand[] operands = OperandsOf(node.Operator, [node.Children[0], .. candidates]);
        return new IsIn(operands[0], operands[1..]);
    }

    private static Condition TypeTestOf(TypeTestNode test)
    {
        Operand operand = test.Children[0] is PathNode or ValueNode ? OperandOf(test.Children[0]) : throw BadIs();
        if (test.Types is null) throw UnsupportedTypeTest(test.Kind);
        if (test.Types.Length == 0 && operand is DocumentPath path) return new Exists(path, Expected: false);
        // With no type to have, this is false: a literal is never missing.
        return Junction.Of(requiresAll: false, [.. test.Types.Select(type => new HasType(operand, new Constant(new StringValue(type.ToString()))))]);
    }

    private static Operand[] OperandsOf(string operation, List<Node> nodes) => Distinct(operation, [.. nodes.Select(OperandOf)]);

    private static Operand[] Distinct(string operation, Operand[] operands) => operands[0] is DocumentPath first && operands.Skip(1).Contains(first)
        ? throw ExpressionErrors.OperandsNotDistinct(Source, operation, $"{first}")
        : operands;

    private static Operand OperandOf(Node node) => node switch
    {
        PathNode path => path.Path,
        CallNode { Function: Functions.Size } call =>
            new SizeOf(OperandRules.Arguments(call, 1, OperandOf).OfTypes(call.Function, S, B, SS, NS, BS, L, M)[0]),
        _ => ConditionOf(node) is { } condition ? new Truth(condition) : new Constant(Literals.ValueOf(node)),
    };

    /// <summary>A test used as a value, as in <c>begins_with(a, 'x') = true</c>. Only PartiQL can say that.</summary>
    private sealed record Truth(Condition Condition) : Operand
    {
        public override IEnumerable<DocumentPath> Paths => Condition.Paths;

        public override AttributeType? KnownType => BOOL;

        public override ValueView Evaluate(ItemView item) => new(Condition.Matches(item) ? BoolValue.True : BoolValue.False);
    }
}
