using System.Buffers.Binary;
using Stator.Storage;

namespace Stator.Engine.ChangeLog;

/// <summary>Where a table's changes are logged. All changes to one partition go to one shard, in the order they were committed.</summary>
/// <param name="ShardCount">A power of two, fixed when the table is created.</param>
internal sealed record LogDefinition(Space Id, int ShardCount)
{
    public int ShardOf(ReadOnlySpan<byte> itemKey) => (int)(((long)StoreKey.HashOf(itemKey) * ShardCount) >> 32);

    /// <summary>The key header of a shard's entries. Its hash is the lowest that the shard covers.</summary>
    public byte[] Shard(int shard) => KeyRange.Segment(Id, shard, ShardCount).Start;

    /// <summary>The keys of a shard's entries from a position on.</summary>
    public KeyRange From(int shard, LogPosition position) => KeyRange.StartingWith(Shard(shard)) with { Start = KeyAt(shard, position) };

    /// <summary>The keys of a shard's entries before a position.</summary>
    public KeyRange Before(int shard, LogPosition position) => new(Shard(shard), KeyAt(shard, position));

    private byte[] KeyAt(int shard, LogPosition position) => Commit.LogKey(Shard(shard), position.Stamp, position.Ordinal);
}

/// <summary>A place in a log shard.</summary>
/// <param name="Stamp">
/// The commit's <see cref="Model.Timestamp"/>, raised where need be to keep the shard in order. A transaction has the same stamp
/// in every shard, so the entries up to any stamp never hold half of one.
/// </param>
/// <param name="Ordinal">The entry's place in its commit.</param>
internal readonly record struct LogPosition(long Stamp, int Ordinal = 0)
{
    public static LogPosition Of(ReadOnlySpan<byte> entryKey) => new(
        BinaryPrimitives.ReadInt64BigEndian(entryKey[StoreKey.HeaderBytes..]),
        BinaryPrimitives.ReadUInt16BigEndian(entryKey[(StoreKey.HeaderBytes + sizeof(long))..]));

    public static LogPosition Earlier(LogPosition left, LogPosition right) => left.IsBefore(right) ? left : right;

    public static LogPosition Later(LogPosition left, LogPosition right) => left.IsBefore(right) ? right : left;

    public bool IsBefore(LogPosition other) => (Stamp, Ordinal).CompareTo((other.Stamp, other.Ordinal)) < 0;

    /// <summary>The first position that is later than this one.</summary>
    public LogPosition Next() => this with { Ordinal = Ordinal + 1 };
}
