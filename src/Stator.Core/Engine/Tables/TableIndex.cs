using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Tables;

/// <summary>How an item becomes an entry of one index. Writes, backfills, restores and checks serve every kind through this.</summary>
internal abstract class TableIndex
{
    /// <summary>Null if every attribute is projected.</summary>
    private readonly HashSet<string>? _projected;

    /// <param name="alwaysProjected">What every entry has, beside the keys of the index and the table.</param>
    protected TableIndex(IndexDefinition definition, KeyDefinition tableKey, IEnumerable<string> alwaysProjected)
    {
        Definition = definition;
        Layout = new KeyLayout(definition.Id, definition.Key, tableKey);
        if (definition.Projection.Type == ProjectionType.All) return;
        _projected = [.. Layout.Names, .. alwaysProjected, .. definition.Projection.NonKeyAttributes ?? []];
    }

    public IndexDefinition Definition { get; }

    public KeyLayout Layout { get; }

    public string Name => Definition.Name;

    public IndexKind Kind => Definition.Kind;

    public bool ProjectsAll => _projected is null;

    /// <summary>Whether entries are stored as a table's items are, under keys of <see cref="Layout"/>, so that a page can read them.</summary>
    public abstract bool StoresItemRecords { get; }

    public bool Projects(string attribute) => _projected?.Contains(attribute) ?? true;

    /// <summary>The entry of an item, as DynamoDB bills it and as readers see it.</summary>
    public Item Project(Item item) => _projected is null ? item : item.Only(_projected);

    /// <summary>The store key of the item's entry, or null if it has none.</summary>
    public abstract byte[]? EntryKeyOf(Item? item);

    /// <summary>The billed size of an entry.</summary>
    public abstract int SizeOf(Item entry);

    /// <summary>An entry as it is stored. It starts with the header of an <see cref="ItemRecord"/>.</summary>
    public abstract byte[] Encode(Item entry, WriteOrigin origin);

    /// <summary>Whether stored bytes are those of the entry, whenever they were written.</summary>
    public abstract bool IsRecordOf(byte[] record, Item entry);

    /// <summary>A value of the item that cannot be in the index's key. Null if there is none.</summary>
    /// <inheritdoc cref="FindOwnFault" path="/param"/>
    public KeyFault? FindKeyFault(Item item, Item? old) =>
        Layout.FindFault(item) is { } fault && !fault.Value.Equals(old?[fault.Attribute]) ? fault : null;

    /// <summary>Why a write of the item is refused, for a reason other than the index's key. Null if it is not.</summary>
    /// <param name="old">Its values are no faults: one from before the index was added does not stop an update of others.</param>
    public virtual ApiException? FindOwnFault(Item item, Item? old) => null;
}
