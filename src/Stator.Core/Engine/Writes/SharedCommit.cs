using System.Runtime.InteropServices;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>
/// Joins the commits of writes that follow one another into one, and shows each write what those before it have staged.
/// </summary>
/// <remarks>
/// A key is written once, with its last value, and a precondition on a staged value is dropped. Log entries are all
/// kept, in order. Most commits have one part, and that is used as it is.
/// </remarks>
internal sealed class SharedCommit(IStore store)
{
    /// <summary>As much as one transaction may carry. It is passed by one part at most.</summary>
    private const int MaxBytes = 4 * 1024 * 1024;

    private Dictionary<byte[], int>? _placesOfWrites;
    private Dictionary<byte[], byte[]?>? _expected;
    private long _bytes;

    /// <summary>Null until a part is added.</summary>
    public Commit? Commit { get; private set; }

    public bool IsFull => _bytes >= MaxBytes;

    public bool TryGetStaged(byte[] key, out byte[]? value)
    {
        value = null;
        if (Commit is null || !PlacesOfWrites(Commit).TryGetValue(key, out int place)) return false;
        value = Commit.Writes[place].Value;
        return true;
    }

    /// <summary>Reads keys as they will be once the parts so far are committed.</summary>
    public async ValueTask<byte[]?[]> ReadAsync(List<byte[]> keys)
    {
        byte[]?[] stored = await store.GetManyAsync(keys);
        return [.. keys.Select((key, place) => TryGetStaged(key, out byte[]? staged) ? staged : stored[place])];
    }

    public void Add(Commit part)
    {
        foreach (KeyValue write in part.Writes) _bytes += write.Key.Length + (write.Value?.Length ?? 0);
        foreach (LogAppend append in part.Appends) _bytes += append.Value.Length;
        if (Commit is null) Commit = part;
        else Join(Commit, part);
    }

    private void Join(Commit whole, Commit part)
    {
        Invariant.Require(part.DeletedRanges.Count + part.DroppedSpaces.Count == 0, "A shared commit deletes no range.");
        foreach (KeyValue precondition in part.Preconditions) JoinPrecondition(whole, precondition);
        foreach (KeyValue write in part.Writes)
        {
            ref int place = ref CollectionsMarshal.GetValueRefOrAddDefault(PlacesOfWrites(whole), write.Key, out bool isStaged);
            if (isStaged)
            {
                whole.Writes[place] = write;
                continue;
            }

            place = whole.Writes.Count;
            whole.Writes.Add(write);
        }

        whole.Tallies.AddRange(part.Tallies);
        foreach ((byte[] shard, byte[] entry) in part.Appends) whole.Append(shard, entry, part.EarliestStamp);
    }

    /// <remarks>Two values for one key, such as two versions of a table, are both kept, and fail the commit.</remarks>
    private void JoinPrecondition(Commit whole, KeyValue precondition)
    {
        (byte[] key, byte[]? value) = precondition;
        if (TryGetStaged(key, out byte[]? staged))
        {
            Invariant.Require(ByteArrayComparer.Instance.Equals(staged, value), "A write reads what those before it staged.");
            return;
        }

        if (_expected is null)
        {
            _expected = new(ByteArrayComparer.Instance);
            foreach (KeyValue earlier in whole.Preconditions) _expected[earlier.Key] = earlier.Value;
        }

        if (_expected.TryGetValue(key, out byte[]? expected) && ByteArrayComparer.Instance.Equals(expected, value)) return;
        _expected[key] = value;
        whole.Preconditions.Add(precondition);
    }

    private Dictionary<byte[], int> PlacesOfWrites(Commit whole)
    {
        if (_placesOfWrites is not null) return _placesOfWrites;
        _placesOfWrites = new(ByteArrayComparer.Instance);
        for (int place = 0; place < whole.Writes.Count; place++) _placesOfWrites[whole.Writes[place].Key] = place;
        return _placesOfWrites;
    }
}
