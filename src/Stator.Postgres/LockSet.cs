using System.IO.Hashing;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// The advisory locks that one transaction needs. All take theirs at the start and in order of number, so none can
/// deadlock.
/// </summary>
/// <remarks>
/// A number is a bucket, a kind and a stripe. Keys share stripes because PostgreSQL's lock table holds only a few
/// thousand locks. All servers on a database must number them alike, so this is part of the stored format.
/// </remarks>
internal sealed class LockSet
{
    private const int StripeBits = 8;
    private const int KindBits = 2;

    private readonly Dictionary<int, bool> _isExclusive = [];

    /// <summary>
    /// The kinds have stripes of their own, so that a lock that everybody shares never meets the exclusive lock of an
    /// item.
    /// </summary>
    private enum Kind
    {
        Space,
        StateKey,
        Key,
        Log,
    }

    /// <summary>Locks a key, present or not, against writers, and if exclusive against readers that lock too.</summary>
    public void AddKey(byte[] key, bool exclusive)
    {
        (Bucket bucket, Space space) = (Bucket.Of(key), StoreKey.SpaceOf(key));
        AddSpace(bucket, space, exclusive: false);
        Add(bucket, space == Space.StoreState ? Kind.StateKey : Kind.Key, XxHash32.HashToUInt32(key), exclusive);
    }

    /// <summary>
    /// Locks all of a space's keys and tallies in a bucket. Only range deletions and drops need it exclusively.
    /// </summary>
    public void AddSpace(Bucket bucket, Space space, bool exclusive) => Add(bucket, Kind.Space, (uint)space, exclusive);

    /// <summary>
    /// Locks the end of a log shard, so that entries become visible in the order of their stamps. Returns the lock's
    /// number.
    /// </summary>
    public int AddLog(byte[] shard) => Add(Bucket.Of(shard), Kind.Log, (uint)StoreKey.SpaceOf(shard), exclusive: true);

    /// <summary>Adds the three arguments of <c>lock_stripes</c>.</summary>
    public Statement AddTo(Statement call)
    {
        int[] numbers = [.. _isExclusive.Keys];
        Array.Sort(numbers);
        return call
            .With(Array.ConvertAll(numbers, number => new Bucket(number >> (KindBits + StripeBits)).Slot))
            .With(numbers)
            .With(Array.ConvertAll(numbers, number => _isExclusive[number]));
    }

    private int Add(Bucket bucket, Kind kind, uint hash, bool exclusive)
    {
        int number = (((bucket.Index << KindBits) | (int)kind) << StripeBits) | (int)(hash % (1 << StripeBits));
        _isExclusive[number] = exclusive || _isExclusive.GetValueOrDefault(number);
        return number;
    }
}
