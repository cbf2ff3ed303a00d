using Stator.Model;

namespace Stator.Engine.Tables;

/// <summary>A local or global index, with what the request paths derive from its definition.</summary>
internal sealed class TableIndex
{
    /// <summary>Null if every attribute is projected.</summary>
    private readonly HashSet<string>? _projected;

    public TableIndex(IndexDefinition definition, KeyDefinition tableKey)
    {
        Definition = definition;
        Layout = new KeyLayout(definition.Id, definition.Key, tableKey);
        if (definition.Projection.Type != ProjectionType.All) _projected = [.. Layout.Names, .. definition.Projection.NonKeyAttributes ?? []];
    }

    public IndexDefinition Definition { get; }

    public KeyLayout Layout { get; }

    public string Name => Definition.Name;

    public bool IsGlobal => Definition.IsGlobal;

    public bool ProjectsAll => _projected is null;

    public bool Projects(string attribute) => _projected?.Contains(attribute) ?? true;

    public Item Project(Item item) => _projected is null ? item : item.Only(_projected);

    /// <summary>The store key of the item's entry, or null if it has none.</summary>
    /// <remarks>Indexes are sparse. An item from before the index was added may also hold a value that cannot be in its key.</remarks>
    public byte[]? EntryKeyOf(Item? item)
    {
        if (item is null) return null;
        foreach (KeyAttribute attribute in Layout.Attributes)
        {
            if (item[attribute.Name] is null) return null;
        }
        return Layout.FindFault(item) is null ? Layout.Encode(item) : null;
    }
}
