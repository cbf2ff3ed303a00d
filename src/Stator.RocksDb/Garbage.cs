using System.Buffers.Binary;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>An estimate of what has been deleted from one space and may still be in the files.</summary>
/// <param name="Range">Covers all the deleted keys.</param>
/// <param name="IsDropped">Whether the space is gone for good.</param>
internal sealed record Garbage(KeyRange Range, long Bytes, bool IsDropped = false)
{
    private const int FixedBytes = sizeof(long) + sizeof(bool) + sizeof(int);

    public Space Space => StoreKey.SpaceOf(Range.Start);

    public static Garbage Parse(ReadOnlySpan<byte> stored)
    {
        int startLength = BinaryPrimitives.ReadInt32BigEndian(stored[(sizeof(long) + sizeof(bool))..]);
        KeyRange range = new(stored.Slice(FixedBytes, startLength).ToArray(), stored[(FixedBytes + startLength)..].ToArray());
        return new Garbage(range, BinaryPrimitives.ReadInt64BigEndian(stored), IsDropped: stored[sizeof(long)] != 0);
    }

    public byte[] ToBytes()
    {
        byte[] stored = [.. stackalloc byte[FixedBytes], .. Range.Start, .. Range.End];
        BinaryPrimitives.WriteInt64BigEndian(stored, Bytes);
        stored[sizeof(long)] = IsDropped ? (byte)1 : (byte)0;
        BinaryPrimitives.WriteInt32BigEndian(stored.AsSpan(sizeof(long) + sizeof(bool)), Range.Start.Length);
        return stored;
    }

    public Garbage Plus(Garbage? other)
    {
        if (other is null) return this;
        byte[] start = Range.Start.AsSpan().SequenceCompareTo(other.Range.Start) <= 0 ? Range.Start : other.Range.Start;
        byte[] end = Range.End.AsSpan().SequenceCompareTo(other.Range.End) >= 0 ? Range.End : other.Range.End;
        return new Garbage(new KeyRange(start, end), Bytes + other.Bytes, IsDropped || other.IsDropped);
    }
}
