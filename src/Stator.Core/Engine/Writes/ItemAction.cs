using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Writes;

internal enum ActionKind
{
    Put,
    Update,
    Delete,
    ConditionCheck,
}

/// <summary>What a client asks of one item, checked against its table. Single writes, batches and transactions are made of these.</summary>
internal sealed class ItemAction
{
    private readonly Item _itemOrKey;
    private readonly Clauses _clauses;

    /// <param name="itemOrKey">The whole item for a put, else its key.</param>
    /// <exception cref="ApiException">The action does not fit the table.</exception>
    public ItemAction(ActionKind kind, Table table, Item itemOrKey, Clauses clauses)
    {
        (Kind, _itemOrKey, _clauses) = (kind, itemOrKey, clauses);
        Write = new LockedItem(table, kind == ActionKind.Put ? table.StoreKeyOfItem(itemOrKey) : table.StoreKeyOf(itemOrKey));
        if (kind == ActionKind.Put) ValidatePut(table, itemOrKey);
        else if (clauses.Update is { } update) ValidateUpdate(table, update);
        table.RequireScalarKeys(clauses.EnteredAttributes);
    }

    public LockedItem Write { get; }

    public ActionKind Kind { get; }

    public bool ReturnsOldOnFailure { get; init; }

    /// <summary>The item to send with the error for a failed condition.</summary>
    public Item? ItemForFailure => ReturnsOldOnFailure ? Write.OldItem : null;

    public TableAccess Access => new(AccessKind.Write, Write.Table, Key: Write.NewItem ?? (Write.Table.Indexes.IsEmpty ? null : Write.OldItem) ?? _itemOrKey);

    /// <summary>What the action cost. One that was refused is billed for the item that it looked at.</summary>
    public ConsumedCapacity Capacity => Write.Capacity.TableUnits > 0
        ? Write.Capacity
        : ConsumedCapacity.OnTable(ConsumedCapacity.WriteUnits(ItemRecord.SizeOf(Write.Stored)));

    private Update Update => _clauses.Update ?? Update.None;

    /// <summary>The attributes to return once the action is done, or null if there are none.</summary>
    public Item? Returned(ReturnValues wanted)
    {
        Item? item = wanted switch
        {
            ReturnValues.AllOld or ReturnValues.UpdatedOld => Write.OldItem,
            ReturnValues.AllNew or ReturnValues.UpdatedNew => Write.NewItem,
            _ => null,
        };
        if (item is not null && wanted is ReturnValues.UpdatedOld or ReturnValues.UpdatedNew) item = Update.UpdatedPartsOf(item);
        return item?.Count > 0 ? item : null;
    }

    /// <summary>Checks the condition against the loaded item and, if it holds, sets the write's intent. False if it does not.</summary>
    /// <exception cref="ApiException">The update cannot be applied to this item.</exception>
    public bool TryApply()
    {
        if (_clauses.Condition?.Matches(Write.OldItem ?? Item.Empty) == false) return false;
        if (Kind == ActionKind.Put) Write.Put(_itemOrKey);
        else if (Kind == ActionKind.Delete) Write.Delete();
        else if (Kind == ActionKind.Update) ApplyUpdate();
        return true;
    }

    private static void ValidatePut(Table table, Item item)
    {
        if (!table.HasRoomFor(item)) throw ItemErrors.ItemTooLarge();
        RequireIndexable(table, item, old: null, ItemErrors.BadIndexKey);
    }

    /// <summary>What the request spells out is refused whatever the item and the condition.</summary>
    private static void ValidateUpdate(Table table, Update update)
    {
        foreach (UpdateAction action in update.Actions)
        {
            string attribute = action.Path.Attribute;
            if (table.Layout.Names.Contains(attribute)) throw ItemErrors.KeyUpdated(attribute);
            if (table.Indexes.IsEmpty || !action.Path.IsTopLevel || action.GivenValue is not { } value) continue;
            Item given = Item.Of(new NamedValue(attribute, value));
            RequireIndexable(table, given, old: null, ItemErrors.BadUpdatedIndexKey);
        }
        if (update.SetBytes > Limits.MaxItemBytes) throw ItemErrors.UpdatedItemTooLarge().AboutRequest();
    }

    /// <summary>
    /// A fault in an index's key is reported after any other. Of several such indexes, DynamoDB names the first in the
    /// alphabet.
    /// </summary>
    private static void RequireIndexable(Table table, Item item, Item? old, Func<KeyFault, string, ApiException> badKey)
    {
        (KeyFault Fault, string Index)? first = null;
        foreach (TableIndex index in table.Indexes)
        {
            if (index.FindOwnFault(item, old) is { } error) throw error;
            if (index.FindKeyFault(item, old) is not { } fault) continue;
            if (first is null || string.CompareOrdinal(index.Name, first.Value.Index) < 0) first = (fault, index.Name);
        }

        if (first is { } found) throw badKey(found.Fault, found.Index);
    }

    private void ApplyUpdate()
    {
        if (Write.Stored is not null || Update.CreatesItem) Write.Put(Updated(Write.OldItem ?? _itemOrKey));
    }

    private Item Updated(Item old)
    {
        Item item = Update.Apply(old);
        if (!Write.Table.HasRoomFor(item)) throw ItemErrors.UpdatedItemTooLarge();
        foreach (UpdateAction action in Update.Actions)
        {
            if (item[action.Path.Attribute]?.Depth > Limits.MaxNestingLevels) throw ValueErrors.NestedTooDeeply();
        }
        RequireIndexable(Write.Table, item, old, ItemErrors.BadUpdatedIndexKey);
        return item;
    }
}
