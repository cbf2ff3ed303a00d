using Stator.Model;

namespace Stator.Engine.Tables;

/// <summary>A local or global secondary index: the projected attributes of each item that has the index's key, in that key's order.</summary>
internal sealed class SecondaryIndex : TableIndex
{
    /// <summary>Null if every attribute is projected.</summary>
    private readonly HashSet<string>? _projected;

    public SecondaryIndex(IndexDefinition definition, KeyDefinition tableKey)
        : base(definition, tableKey)
    {
        if (definition.Projection.Type != ProjectionType.All) _projected = [.. Layout.Names, .. definition.Projection.NonKeyAttributes ?? []];
    }

    public override bool ProjectsAll => _projected is null;

    public override bool Projects(string attribute) => _projected?.Contains(attribute) ?? true;

    public override Item Project(Item item) => _projected is null ? item : item.Only(_projected);

    /// <remarks>Indexes are sparse. An item from before the index was added may also hold a value that cannot be in its key.</remarks>
    public override byte[]? EntryKeyOf(Item? item)
    {
        if (item is null) return null;
        foreach (KeyAttribute attribute in Layout.Attributes)
        {
            if (item[attribute.Name] is null) return null;
        }
        return Layout.FindFault(item) is null ? Layout.Encode(item) : null;
    }
}
