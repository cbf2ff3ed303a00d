using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Storage;

namespace Stator.Features.Vectors;

/// <summary>
/// Divides a vector index into segments, and stores a version for each that changes in the commit that changes one of
/// its entries. So any server can tell whether its copy of a segment is current.
/// </summary>
/// <remarks>
/// A version is random and written without being read, so writers never conflict over it. Backfills and restores write
/// none: until they end nothing is searched, and so nothing is copied. The segments of different HASH values share the
/// versions, which keeps their number fixed and at worst has an unchanged segment read again.
/// </remarks>
internal sealed class SegmentVersions : IIndexObserver, ITableHook
{
    private const int VersionsPerIndex = 256;

    /// <summary>Enough to use several cores, and few enough that a small partition costs few seeks.</summary>
    private const int SegmentsPerHashValue = 16;

    public static int SegmentCountOf(VectorIndex index) => index.Hash is null ? VersionsPerIndex : SegmentsPerHashValue;

    /// <param name="prefix">From <see cref="VectorIndex.PrefixOf"/>, or any key that starts with it.</param>
    public static byte[] KeyOf(VectorIndex index, byte[] prefix, int segment)
    {
        uint first = index.Hash is null ? 0 : StoreKey.HashOf(prefix);
        return StoreKey.About(Space.VectorVersions, index.Definition.Id, [(byte)((first + segment) % VersionsPerIndex)]);
    }

    public void OnEntryStaged(TableIndex index, byte[] entryKey, byte[] itemKey, Commit commit)
    {
        if (index is not VectorIndex vectors) return;
        int segment = StoreKey.PartOf(itemKey, SegmentCountOf(vectors));
        commit.Put(KeyOf(vectors, entryKey, segment), NewVersion());
    }

    public ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change)
    {
        Forget(update.Before.Indexes.ExceptBy(update.After.Indexes.Select(kept => kept.Id), index => index.Id), change.Commit);
        return new(update.After);
    }

    public ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change)
    {
        Forget(table.Indexes, change.Commit);
        return ValueTask.CompletedTask;
    }

    private static byte[] NewVersion() => BitConverter.GetBytes(Random.Shared.NextInt64());

    private static void Forget(IEnumerable<IndexDefinition> removed, Commit commit)
    {
        foreach (IndexDefinition index in removed.Where(index => index.Kind == IndexKind.Vector))
        {
            commit.DeleteRange(KeyRange.StartingWith(StoreKey.About(Space.VectorVersions, index.Id)));
        }
    }
}
