using System.Collections.Immutable;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// One of the equal shares of the partition hashes. It is the unit that Citus places, and has one shard of each log.
/// </summary>
/// <remarks>
/// A partition's items, local index entries and log entries all have hashes in one bucket. This is part of the stored
/// format.
/// </remarks>
internal readonly record struct Bucket(int Index)
{
    public const int Count = 1 << Bits;

    private const int Bits = 4;

    public static ImmutableArray<Bucket> All { get; } = [.. Enumerable.Range(0, Count).Select(index => new Bucket(index))];

    /// <summary>What stands for the bucket in a row.</summary>
    public int Slot => Slots[Index];

    public uint LowestHash => (uint)Index << (32 - Bits);

    /// <summary>
    /// Citus gives a row to a shard by <c>hashint4</c> of its slot. The nth number here is the least whose hash is in
    /// the nth sixteenth of the range, so each bucket has a shard to itself. The numbers 0 to 15 would leave several
    /// shards empty.
    /// </summary>
    private static ReadOnlySpan<int> Slots => [1, 24, 10, 5, 4, 16, 0, 3, 52, 28, 6, 13, 2, 41, 9, 11];

    public static Bucket Of(ReadOnlySpan<byte> key) => new((int)(StoreKey.HashOf(key) >> (32 - Bits)));

    /// <summary>
    /// The parts of a range, which lies within one space, in each bucket that it reaches. They are in key order.
    /// </summary>
    public static IEnumerable<(Bucket Bucket, KeyRange Part)> Split(KeyRange range)
    {
        foreach (Bucket bucket in All[Of(range.Start).Index..])
        {
            if (range.IsEmpty) yield break;
            byte[] bucketEnd = KeyRange.Segment(StoreKey.SpaceOf(range.Start), bucket.Index, Count).End;
            yield return (bucket, range.Contains(bucketEnd) ? range with { End = bucketEnd } : range);
            range = range with { Start = bucketEnd };
        }
    }
}
