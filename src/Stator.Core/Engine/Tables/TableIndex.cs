using Stator.Model;

namespace Stator.Engine.Tables;

/// <summary>How an item becomes an entry of one index. Writes, backfills, restores and checks serve every kind through this.</summary>
internal abstract class TableIndex(IndexDefinition definition, KeyDefinition tableKey)
{
    public IndexDefinition Definition => definition;

    public KeyLayout Layout { get; } = new(definition.Id, definition.Key, tableKey);

    public string Name => definition.Name;

    public IndexKind Kind => definition.Kind;

    /// <summary>Whether an entry is its whole item, so that the item's record can be stored again as it is.</summary>
    public abstract bool ProjectsAll { get; }

    public abstract bool Projects(string attribute);

    /// <summary>What the entry of an item holds.</summary>
    public abstract Item Project(Item item);

    /// <summary>The store key of the item's entry, or null if it has none.</summary>
    public abstract byte[]? EntryKeyOf(Item? item);
}
