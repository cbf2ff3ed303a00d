using Stator.Expressions;
using Stator.Expressions.Syntax;
using Stator.Model;
using static Stator.Model.StatementErrors;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Compiles the assignments of one UPDATE to the actions that update expressions compile to.</summary>
internal sealed class SetCompiler
{
    private const string SetAdd = "set_add";
    private const string SetDelete = "set_delete";

    private int _operators;

    public UpdateAction Compile(DocumentPath target, Node value) =>
        value is CallNode { Function: SetAdd or SetDelete } call ? ChangeOfSet(target, call) : new SetAction(target, OperandOf(value));

    private static UpdateAction ChangeOfSet(DocumentPath target, CallNode call)
    {
        string name = call.Function.ToUpperInvariant();
        if (call.Children is not [Node first, Node second]) throw SetFunctionArguments(name, call.At.Place);
        if (!target.Equals((first as PathNode)?.Path)) throw SetFunctionTarget(name, call.At.Place);

        // DynamoDB points at the first argument, although the fault is in the second.
        AttributeValue? operand = second is BagNode or ValueNode ? Literals.ValueOf(second) : null;
        if (operand is not SetValue members) throw SetFunctionMembers(name, first.At.Place);
        return call.Function == SetAdd
            ? new AddAction(target, members, ExpressionErrors.OperandOfWrongType)
            : new DeleteAction(target, members, ExpressionErrors.OperandOfWrongType);
    }

    private Operand OperandOf(Node node) => node switch
    {
        PathNode path => path.Path,
        CallNode call => ResultOf(call),
        OperatorNode { Operator: "+" or "-" } operation => ResultOf(operation),
        OperatorNode or TypeTestNode => throw OperatorNotForUpdates(node.Kind.ToLowerInvariant()),
        _ => new Constant(Literals.ValueOf(node)),
    };

    private Operand ResultOf(CallNode call)
    {
        CountOperator();
        Operand[] arguments = Functions.IsForUpdates(call.Function) ? OperandRules.Arguments(call, 2, OperandOf) : throw OperandRules.Misplaced(call);
        return call.Function == Functions.IfNotExists
            ? new IfNotExists(OperandRules.PathIn(call, arguments[0]), arguments[1])
            : new ListAppend(arguments.OfTypes(call.Function, AttributeType.L)[0], arguments[1]);
    }

    private Arithmetic ResultOf(OperatorNode node)
    {
        CountOperator();
        Operand[] operands = [.. node.Children.Select(OperandOf)];
        if (operands.Length != 2) throw ExpressionErrors.WrongOperandCount(Source, node.Operator, operands.Length);
        return new Arithmetic(operands.OfTypes(node.Operator, AttributeType.N)[0], operands[1], Subtracts: node.Operator == "-");
    }

    private void CountOperator()
    {
        if (++_operators > Limits.MaxExpressionOperators) throw ExpressionErrors.TooManyOperators(Source);
    }
}
