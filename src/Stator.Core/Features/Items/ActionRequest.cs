using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Items;

/// <summary>A put, update, delete or condition check as a request gives it, alone or in a transaction.</summary>
internal sealed record ActionRequest(ActionKind Kind, string TableName, Item ItemOrKey, bool ReturnsOldOnFailure, Clauses Clauses)
    : IItemSelection
{
    private enum ReturnOnFailure
    {
        AllOld,
        None,
    }

    public IEnumerable<string> Attributes => ItemOrKey.Names.Concat(Clauses.Attributes);

    public static ActionRequest Read(Member action, ActionKind kind, ClauseReader clauses) => new(
        kind,
        action.RequiredTableName(),
        ReadItemOrKey(action, kind),
        ReadReturnsOldOnFailure(action),
        clauses.Read(action));

    public static Item ReadItemOrKey(Member action, ActionKind kind)
    {
        Item? itemOrKey = action[kind == ActionKind.Put ? "Item" : "Key"].Required().Item();
        if (kind == ActionKind.Put && itemOrKey?.Size > Limits.MaxItemBytes) action.Faults.Add(ItemErrors.ItemTooLarge());
        return itemOrKey!;
    }

    public static bool ReadReturnsOldOnFailure(Member action) =>
        action["ReturnValuesOnConditionCheckFailure"].Enum<ReturnOnFailure>() == ReturnOnFailure.AllOld;

    public IEnumerable<Item>? KeysIn(KeyLayout layout) => [ItemOrKey];

    /// <exception cref="ApiException">The action does not fit the table.</exception>
    public ItemAction On(Table table) => new(Kind, table, ItemOrKey, Clauses) { ReturnsOldOnFailure = ReturnsOldOnFailure };
}
