using System.Buffers.Binary;
using Stator.Model;

namespace Stator.Storage;

/// <summary>
/// Reduces a run of commits to plain range deletions and writes, for a store that has a single writer.
/// </summary>
/// <remarks>
/// Each commit sees the ones staged before it. Usage and the last log stamp are keys in <see cref="Space.StoreState"/>,
/// written once per run however many commits changed them, so neither is a hot key. Not safe for concurrent use.
/// </remarks>
/// <param name="read">Reads a key as it was before the run.</param>
internal sealed class CommitStage(Func<byte[], byte[]?> read)
{
    private static readonly byte[] LastStampKey = StoreKey.Of(Space.StoreState, 0, []);

    private readonly Dictionary<byte[], byte[]?> _writes = new(ByteArrayComparer.Instance);
    private readonly Dictionary<byte[], byte[]?> _reads = new(ByteArrayComparer.Instance);
    private readonly Dictionary<Space, Usage> _usageChanges = [];
    private readonly List<KeyRange> _deletedRanges = [];

    /// <summary>All keys but the last log stamp's, which means nothing to another store.</summary>
    public static KeyRange PortableKeys =>
        new KeyRange(LastStampKey, StoreKey.Of((Space)long.MaxValue, 0, [])).After(LastStampKey);

    /// <summary>To be applied before the writes.</summary>
    public IReadOnlyList<KeyRange> DeletedRanges => _deletedRanges;

    public static byte[] UsageKey(Space space) => StoreKey.About(Space.StoreState, space);

    public static Usage ReadUsage(byte[]? value) => value is null
        ? default
        : new Usage(BinaryPrimitives.ReadInt64BigEndian(value), BinaryPrimitives.ReadInt64BigEndian(value.AsSpan(sizeof(long))));

    public CommitResult Add(Commit commit)
    {
        foreach ((byte[] key, byte[]? expected) in commit.Preconditions)
        {
            if (!ByteArrayComparer.Instance.Equals(Current(key), expected)) return new CommitResult(Applied: false);
        }

        foreach (KeyRange range in commit.DeletedRanges) DeleteRange(range);
        foreach (Space space in commit.DroppedSpaces)
        {
            DeleteRange(KeyRange.Of(space));
            _usageChanges.Remove(space);
            _writes[UsageKey(space)] = null;
        }

        foreach ((byte[] key, byte[]? value) in commit.Writes) _writes[key] = value;
        foreach ((byte[] key, Usage change) in commit.Tallies)
        {
            Space space = StoreKey.SpaceOf(key);
            _usageChanges[space] = _usageChanges.GetValueOrDefault(space) + change;
        }

        return new CommitResult(Applied: true, commit.Appends.Count == 0 ? 0 : AppendEntries(commit));
    }

    /// <summary>Ends the run, and returns the last value of each key that it wrote: null for a deletion.</summary>
    public Dictionary<byte[], byte[]?> FinishWrites()
    {
        foreach ((Space space, Usage change) in _usageChanges)
        {
            byte[] key = UsageKey(space);
            Usage usage = ReadUsage(Current(key)) + change;
            _writes[key] = [.. BigEndian(usage.Items), .. BigEndian(usage.Bytes)];
        }

        _usageChanges.Clear();
        return _writes;
    }

    /// <summary>Starts a new run, keeping the memory of the last.</summary>
    public void Clear()
    {
        _writes.Clear();
        _reads.Clear();
        _usageChanges.Clear();
        _deletedRanges.Clear();
    }

    private long AppendEntries(Commit commit)
    {
        long last = Current(LastStampKey) is { } stored ? BinaryPrimitives.ReadInt64BigEndian(stored) : 0;
        long stamp = Math.Max(commit.EarliestStamp, last + 1);
        _writes[LastStampKey] = BigEndian(stamp);
        for (int ordinal = 0; ordinal < commit.Appends.Count; ordinal++)
        {
            (byte[] shard, byte[] value) = commit.Appends[ordinal];
            _writes[Commit.LogKey(shard, stamp, ordinal)] = value;
        }

        return stamp;
    }

    private void DeleteRange(KeyRange range)
    {
        if (range.IsEmpty) return;
        _deletedRanges.Add(range);
        foreach (byte[] key in _writes.Keys)
        {
            if (range.Contains(key)) _writes.Remove(key);
        }
    }

    private byte[]? Current(byte[] key)
    {
        if (_writes.TryGetValue(key, out byte[]? value)) return value;
        foreach (KeyRange range in _deletedRanges)
        {
            if (range.Contains(key)) return null;
        }

        if (_reads.TryGetValue(key, out value)) return value;
        return _reads[key] = read(key);
    }

    private static byte[] BigEndian(long value)
    {
        byte[] bytes = new byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(bytes, value);
        return bytes;
    }
}
