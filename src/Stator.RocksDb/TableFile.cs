using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>One of RocksDB's sorted files. Above level 0, the files of a level do not overlap.</summary>
internal sealed record TableFile(string Name, int Level, long Bytes, byte[] FirstKey, byte[] LastKey)
{
    public bool Overlaps(KeyRange range) =>
        FirstKey.AsSpan().SequenceCompareTo(range.End) < 0 && LastKey.AsSpan().SequenceCompareTo(range.Start) >= 0;

    public bool LiesWithin(KeyRange range) => range.Contains(FirstKey) && range.Contains(LastKey);
}
