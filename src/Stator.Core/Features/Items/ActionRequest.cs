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

    public ReturnValues Returns { get; init; } = ReturnValues.None;

    public bool ReturnsWholeItems => Returns.RevealsWholeItem(ReturnsOldOnFailure);

    public string[] ReturnChoices => Returns.Choices(ReturnsOldOnFailure);

    public IEnumerable<string> Attributes => Clauses.AttributesWith(ItemOrKey);

    public static ActionRequest Read(Member action, ActionKind kind, string tableName, ClauseReader clauseReader)
    {
        // A fault in an expression is reported before one in the key.
        Clauses clauses = clauseReader.Read(action);
        return new ActionRequest(kind, tableName, ReadItemOrKey(action, kind), ReadReturnsOldOnFailure(action), clauses);
    }

    public static Item ReadItemOrKey(Member action, ActionKind kind) => action[kind == ActionKind.Put ? "Item" : "Key"].Required().Item()!;

    public static bool ReadReturnsOldOnFailure(Member action) =>
        action["ReturnValuesOnConditionCheckFailure"].Enum<ReturnOnFailure>() == ReturnOnFailure.AllOld;

    /// <summary>A batch or transaction refuses an oversized item before it looks for the table. PutItem does so afterwards.</summary>
    public void CheckItemSize(RequestFaults faults)
    {
        if (Kind == ActionKind.Put && !faults.Any && ItemOrKey.Size > Limits.MaxItemBytes) faults.Add(ItemErrors.ItemTooLarge());
    }

    public IEnumerable<Item>? KeysIn(KeyLayout layout) => [ItemOrKey];

    /// <exception cref="ApiException">The action does not fit the table.</exception>
    public ItemAction On(Table table) => new(Kind, table, ItemOrKey, Clauses) { ReturnsOldOnFailure = ReturnsOldOnFailure };
}
