using Stator.Expressions;
using Stator.Expressions.Syntax;
using Stator.Model;
using static Stator.Model.StatementErrors;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>What conditions and updates check alike in the operands of an operator or function.</summary>
internal static class OperandRules
{
    public static Operand[] Arguments(CallNode call, int count, Converter<Node, Operand> compile) => call.Children.Count == count
        ? [.. call.Children.ConvertAll(compile)]
        : throw ExpressionErrors.WrongOperandCount(Source, call.Function, call.Children.Count);

    /// <summary>Refuses an operand that is known, without an item, to have none of the types.</summary>
    public static Operand[] OfTypes(this Operand[] operands, string operation, params ReadOnlySpan<AttributeType> types)
    {
        foreach (Operand operand in operands)
        {
            if (operand.KnownType is { } type && !types.Contains(type)) throw ExpressionErrors.WrongOperandType(Source, operation, type);
        }
        return operands;
    }

    public static DocumentPath PathIn(CallNode call, Operand argument) =>
        argument as DocumentPath ?? throw ExpressionErrors.PathRequired(Source, call.Function);

    /// <summary>The error for a function that is not one of those allowed where it was found.</summary>
    public static ApiException Misplaced(CallNode call) => call.Function switch
    {
        string name when Functions.IsForConditions(name) => ExpressionErrors.FunctionNotForUpdates(Source, name),
        string name when Functions.IsForUpdates(name) => ExpressionErrors.FunctionNotForConditions(Source, name),
        string name => UnknownFunction(name, call.At.Place),
    };
}
