using Stator.Engine.ChangeLog;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Transfers;

/// <summary>An incremental export's place in reducing a period of the log to one change for each item.</summary>
/// <param name="Reader">The export's name among the log's holds.</param>
/// <param name="From">The lowest stamp of the period, and <paramref name="To"/> the first after it.</param>
/// <param name="Next">Where to go on in <paramref name="Shard"/>. Null before the first step.</param>
internal sealed record ChangeWindow(LogDefinition Log, string Reader, long From, long To, int Shard = 0, LogPosition? Next = null)
{
    public static ChangeWindow Open(Commit commit, LogDefinition log, DateTimeOffset from, DateTimeOffset to)
    {
        ChangeWindow window = new(log, $"export/{Guid.NewGuid():N}", Timestamp.From(from), Timestamp.From(to));
        new LogHold(log, window.Reader, window.From).Save(commit);
        return window;
    }

    public void Close(Commit commit, DateTimeOffset now) => new LogHold(Log, Reader, From: 0, TimeSpan.Zero, now).Save(commit);

    /// <summary>Merges the next batch of changes into a space, and returns the place after it, or null if there are no more.</summary>
    /// <remarks>Each item's entry there is a <see cref="Change"/> with its first old image, and its last new image and time.</remarks>
    public async ValueTask<ChangeWindow?> StageNextAsync(IStore store, Space merged, Commit commit)
    {
        // A write that began before the period's end may not have committed yet. The mark waits for it, or pushes it past the end.
        if (Next is null) await store.MarkAsync(Log, To);

        LogPosition next = Next ?? new LogPosition(From);
        for (int shard = Shard; shard < Log.ShardCount; shard++, next = new LogPosition(From))
        {
            List<StoreEntry> entries = await store.ReadBatchAsync(Log.From(shard, next));
            if (entries.Exists(entry => LogEntry.IsTrimMarkAt(entry.Key))) throw LogEntry.Trimmed();
            entries.RemoveAll(entry => LogPosition.Of(entry.Key).Stamp >= To);
            if (entries.Count == 0) continue;
            await MergeAsync(store, entries, merged, commit);
            return this with { Shard = shard, Next = LogPosition.Of(entries[^1].Key).Next() };
        }
        return null;
    }

    private static async ValueTask MergeAsync(IStore store, List<StoreEntry> entries, Space merged, Commit commit)
    {
        OrderedDictionary<byte[], Change> changes = new(ByteArrayComparer.Instance);
        foreach (StoreEntry entry in entries)
        {
            if (Change.Decode(entry.Value) is not { } change) continue;
            byte[] key = StoreKey.MovedTo(merged, change.Key);
            changes[key] = changes.TryGetValue(key, out Change? earlier) ? change with { OldRecord = earlier.OldRecord } : change;
        }

        byte[]?[] stored = await store.GetManyAsync([.. changes.Keys]);
        Space? encryptionKey = entries.Select(entry => entry.Value).Concat(stored).Max(value => Confidential.KeyIdOf(value));
        foreach ((int index, (byte[] key, Change change)) in changes.Index())
        {
            Change whole = Change.Decode(stored[index]) is { } earlier ? change with { OldRecord = earlier.OldRecord } : change;
            // An item that came and went within the period is left out.
            commit.Writes.Add(new KeyValue(key, whole is { OldRecord: null, NewRecord: null } ? null : Confidential.Label(whole.Encode(), encryptionKey)));
        }
    }
}
