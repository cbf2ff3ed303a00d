using System.Buffers.Binary;
using Stator.Engine.ChangeLog;
using Stator.Storage;

namespace Stator.Features.Maintenance;

/// <summary>Copies a <see cref="DumpFile"/> into an empty store.</summary>
/// <remarks>
/// Each commit also records how many entries are done. While that record exists no server opens the store, and loading
/// the same dump again goes on from it.
/// </remarks>
internal sealed class DumpLoader(IStore store)
{
    private const int BatchEntries = 4096;
    private const int BatchBytes = 4 * 1024 * 1024;

    private static readonly byte[] ProgressKey = StoreKey.Named(Space.Database, "loading");

    /// <summary>The number of entries done, then the dump's checksum. Null before the first commit.</summary>
    private byte[]? _progress;

    /// <exception cref="StoreException">The store holds part of a dump.</exception>
    public static async ValueTask RequireNoneUnderwayAsync(IStore store)
    {
        if (await store.GetAsync(ProgressKey) is not null)
        {
            throw new StoreException("The database is only partly loaded. Run stator load again, with the same dump, to finish.");
        }
    }

    /// <param name="checksum">Of the dump, from an earlier pass that found it undamaged.</param>
    /// <exception cref="StoreException">The store already holds something else.</exception>
    public async Task LoadAsync(IEnumerable<StoreEntry> entries, byte[] checksum)
    {
        long alreadyDone = await ResumeAsync(checksum);
        Commit commit = new();
        long count = 0;
        int bytes = 0;
        foreach (StoreEntry entry in entries)
        {
            if (++count <= alreadyDone) continue;
            Add(commit, entry);
            bytes += entry.Key.Length + entry.Value.Length;
            if (bytes < BatchBytes && commit.Writes.Count < BatchEntries) continue;
            await CommitAsync(commit, ProgressAt(count, checksum));
            (commit, bytes) = (new Commit(), 0);
        }

        await CommitAsync(commit, ProgressAt(count, checksum));
        await CloseLogsAsync();
        await CommitAsync(new Commit(), progress: null);
    }

    private static void Add(Commit commit, StoreEntry entry)
    {
        Space space = StoreKey.SpaceOf(entry.Key);
        if (space == Space.StoreState)
        {
            Space counted = StoreKey.SpaceOf(entry.Key.AsSpan(StoreKey.HeaderBytes));
            commit.Tally(StoreKey.Of(counted, 0, []), CommitStage.ReadUsage(entry.Value));
        }
        else if (space != Space.Leases)
        {
            commit.Put(entry.Key, entry.Value);
        }
    }

    /// <summary>Whether a server writes the entry merely by being started.</summary>
    private static bool IsLeftByStarting(StoreEntry entry) =>
        StoreKey.SpaceOf(entry.Key) is Space.StoreState or Space.Leases || entry.Key.AsSpan().SequenceEqual(StoredAccount.Key);

    private static byte[] ProgressAt(long count, byte[] checksum)
    {
        byte[] progress = [.. new byte[sizeof(long)], .. checksum];
        BinaryPrimitives.WriteInt64BigEndian(progress, count);
        return progress;
    }

    private async Task<long> ResumeAsync(byte[] checksum)
    {
        _progress = await store.GetAsync(ProgressKey);
        if (_progress is not null)
        {
            bool isSameDump = _progress.AsSpan(sizeof(long)).SequenceEqual(checksum);
            if (isSameDump) return BinaryPrimitives.ReadInt64BigEndian(_progress);
            throw new StoreException(
                "The database holds part of another dump. Finish loading that one, or load into a new database.");
        }

        bool isEmpty = await store.ReadEverythingAsync().AllAsync(IsLeftByStarting);
        if (!isEmpty) throw new StoreException("The database is not empty. Load into a new folder or database.");

        // The account comes from the dump, even from one that records none.
        Commit start = new();
        start.Delete(StoredAccount.Key);
        await CommitAsync(start, ProgressAt(0, checksum));
        return 0;
    }

    /// <summary>
    /// Tells the store how far each log's stamps have got, so that they go on from there even if this machine's clock
    /// is behind.
    /// </summary>
    private async Task CloseLogsAsync()
    {
        await foreach (StoreEntry entry in store.ReadAllAsync(KeyRange.Of(Space.LogHolds)))
        {
            LogHold hold = LogJson.Default.LogHold.Parse(entry.Value);
            long lastStamp = hold.From;
            foreach (LogPosition position in hold.Positions ?? []) lastStamp = Math.Max(lastStamp, position.Stamp);
            for (int shard = 0; shard < hold.Log.ShardCount; shard++)
            {
                LogPosition end = await store.EndOfLogAsync(hold.Log, shard);
                lastStamp = Math.Max(lastStamp, end.Stamp);
            }

            await store.MarkAsync(hold.Log, lastStamp + 1);
        }
    }

    private async Task CommitAsync(Commit commit, byte[]? progress)
    {
        commit.Expect(ProgressKey, _progress);
        commit.Writes.Add(new KeyValue(ProgressKey, progress));
        CommitResult result = await store.CommitAsync(commit);
        if (!result.Applied) throw new StoreException("Another load is writing to the database. Wait for it to end.");
        _progress = progress;
    }
}
