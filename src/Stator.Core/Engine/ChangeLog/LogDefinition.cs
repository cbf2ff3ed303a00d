using Stator.Storage;

namespace Stator.Engine.ChangeLog;

/// <summary>
/// Where a table's changes are logged. All changes to one partition go to one shard, in the order they were committed.
/// </summary>
/// <param name="ShardCount">A power of two, fixed when the table is created.</param>
internal sealed record LogDefinition(Space Id, int ShardCount)
{
    public int ShardOf(ReadOnlySpan<byte> itemKey) => StoreKey.PartOf(itemKey, ShardCount);

    /// <summary>The key header of a shard's entries. Its hash is the lowest that the shard covers.</summary>
    public byte[] Shard(int shard) => KeyRange.Segment(Id, shard, ShardCount).Start;

    /// <summary>The keys of a shard's entries from a position on.</summary>
    public KeyRange From(int shard, LogPosition position) =>
        KeyRange.StartingWith(Shard(shard)) with { Start = KeyAt(shard, position) };

    /// <summary>The keys of a shard's entries before a position.</summary>
    public KeyRange Before(int shard, LogPosition position) => new(Shard(shard), KeyAt(shard, position));

    private byte[] KeyAt(int shard, LogPosition position) => Commit.LogKey(Shard(shard), position.Stamp, position.Ordinal);
}
