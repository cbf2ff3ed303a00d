using Stator.Model;
using Stator.Protocol;

namespace Stator.Expressions.Legacy;

internal enum LegacyAction
{
    Add,
    Delete,
    Put,
}

/// <summary>One attribute's entry in <c>AttributeUpdates</c>.</summary>
internal sealed record LegacyUpdate(LegacyAction Action, AttributeValue? Value)
{
    public static LegacyUpdate Read(Member entry) =>
        new(entry["Action"].Enum<LegacyAction>() ?? LegacyAction.Put, entry["Value"] is { IsPresent: true } value ? value.Value() : null);

    public UpdateAction Compile(DocumentPath path) => (Action, Value) switch
    {
        (LegacyAction.Delete, null) => new RemoveAction(path),
        (_, null) => throw LegacyErrors.ActionWithoutValue(),
        (LegacyAction.Put, _) => new SetAction(path, new Constant(Value)),
        (LegacyAction.Add, NumberValue or SetValue or ListValue) => new AddAction(path, Value, LegacyErrors.TypeMismatch),
        (LegacyAction.Add, _) => throw LegacyErrors.CannotAdd(Value.Type),
        (_, SetValue members) => new DeleteAction(path, members, LegacyErrors.TypeMismatch),
        _ => throw LegacyErrors.CannotDelete(Value.Type),
    };
}
