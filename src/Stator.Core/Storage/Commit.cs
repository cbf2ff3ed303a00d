using System.Buffers.Binary;

namespace Stator.Storage;

/// <summary>
/// A key and its value. Null stands for no value: a deletion, or the expectation that the key is absent.
/// </summary>
internal readonly record struct KeyValue(byte[] Key, byte[]? Value);

/// <summary>
/// A change in the usage of the space of <paramref name="Key"/>. The key's hash lets a store spread its counters.
/// </summary>
internal readonly record struct Tally(byte[] Key, Usage Change);

/// <param name="Shard">The key header that all entries of one shard of one log share.</param>
internal readonly record struct LogAppend(byte[] Shard, byte[] Value);

/// <param name="Applied">False if a precondition failed, and nothing was changed.</param>
/// <param name="Stamp">The stamp in the keys of the commit's log entries, if it had any.</param>
internal readonly record struct CommitResult(bool Applied, long Stamp = 0);

/// <summary>
/// Changes to make together or not at all. Deletions of ranges and spaces take effect first, then the writes in order.
/// </summary>
internal sealed class Commit
{
    /// <summary>
    /// A log entry's key is its shard, then the commit's stamp in 8 bytes and the entry's place in the commit in 2.
    /// </summary>
    public const int LogKeyBytes = StoreKey.HeaderBytes + sizeof(long) + sizeof(ushort);

    public List<KeyValue> Preconditions { get; } = [];

    public List<KeyValue> Writes { get; } = [];

    public List<KeyRange> DeletedRanges { get; } = [];

    public List<Space> DroppedSpaces { get; } = [];

    public List<Tally> Tallies { get; } = [];

    public List<LogAppend> Appends { get; } = [];

    /// <summary>The least stamp that the log entries may have: the time of the commit, as its server sees it.</summary>
    public long EarliestStamp { get; private set; }

    public bool HasChanges => Writes.Count + DeletedRanges.Count + DroppedSpaces.Count + Tallies.Count + Appends.Count > 0;

    /// <summary>A commit that changes nothing. If it applies, these values are current and durable.</summary>
    public static Commit Expecting(IEnumerable<KeyValue> values)
    {
        Commit commit = new();
        commit.Preconditions.AddRange(values);
        return commit;
    }

    public static byte[] LogKey(ReadOnlySpan<byte> shard, long stamp, int ordinal)
    {
        byte[] key = new byte[LogKeyBytes];
        shard.CopyTo(key);
        BinaryPrimitives.WriteInt64BigEndian(key.AsSpan(StoreKey.HeaderBytes), stamp);
        BinaryPrimitives.WriteUInt16BigEndian(key.AsSpan(LogKeyBytes - sizeof(ushort)), checked((ushort)ordinal));
        return key;
    }

    /// <summary>Lets the commit apply only if the key has this value, or is absent if the value is null.</summary>
    public void Expect(byte[] key, byte[]? value) => Preconditions.Add(new KeyValue(key, value));

    public void Put(byte[] key, byte[] value) => Writes.Add(new KeyValue(key, value));

    public void Delete(byte[] key) => Writes.Add(new KeyValue(key, null));

    public void DeleteRange(KeyRange range) => DeletedRanges.Add(range);

    /// <summary>
    /// Deletes a space's keys and its usage. The space is never used again, so a store may reclaim it later.
    /// </summary>
    public void Drop(Space space) => DroppedSpaces.Add(space);

    public void Tally(byte[] key, Usage change)
    {
        if (change != default) Tallies.Add(new Tally(key, change));
    }

    /// <summary>Adds an entry to the end of a log shard, under the key that <see cref="LogKey"/> gives.</summary>
    /// <remarks>
    /// The store gives all of a commit's entries one stamp: at least <paramref name="time"/>, and above every earlier
    /// stamp in the shards they go to. Within a shard, entries become visible in key order, so a reader never skips a
    /// late commit.
    /// </remarks>
    public void Append(byte[] shard, byte[] value, long time)
    {
        Appends.Add(new LogAppend(shard, value));
        EarliestStamp = Math.Max(EarliestStamp, time);
    }

    /// <summary>
    /// A copy without the preconditions, writes and appends, for a caller that transforms their values.
    /// </summary>
    public Commit WithoutValues()
    {
        Commit copy = new() { EarliestStamp = EarliestStamp };
        copy.DeletedRanges.AddRange(DeletedRanges);
        copy.DroppedSpaces.AddRange(DroppedSpaces);
        copy.Tallies.AddRange(Tallies);
        return copy;
    }
}
