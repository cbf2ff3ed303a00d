using Stator.Engine.Jobs;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.ChangeLog;

/// <summary>Deletes the log entries that no <see cref="LogHold"/> claims, and the holds that have ended.</summary>
/// <remarks>
/// Invariant: while a log has a reader, each shard has a trim mark just after the last change that was deleted from it.
/// So a reader learns that it has missed a change from the log itself, and never from a clock, which says nothing of
/// when a commit appeared.
/// </remarks>
internal sealed class LogTrimmer(IStore store, TimeProvider time) : IPeriodicTask
{
    private const int SlowDeletionEntries = 2048;

    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    /// <summary>
    /// By log and shard: the first entry when the shard was last scanned, or the time of that scan if it was empty.
    /// With this, idle logs need no scan.
    /// </summary>
    private readonly Dictionary<Space, LogPosition[]> _firstEntries = [];

    public string Kind => "log-trim";

    public async ValueTask<TimeSpan> RunAsync()
    {
        DeferredDamage damage = new();
        HashSet<Space> logs = [];
        bool isDone = true;
        await foreach (List<StoreEntry> holds in HoldsByLogAsync())
        {
            logs.Add(LogHold.LogOf(holds[0].Key));
            await damage.TryAsync(async () => isDone &= await TrimAsync(new LogClaims(holds, time.GetUtcNow())));
        }

        foreach (Space gone in _firstEntries.Keys.Except(logs).ToList()) _firstEntries.Remove(gone);

        if (!isDone) return TimeSpan.Zero;
        damage.ThrowIfAny();
        return Period;
    }

    /// <summary>The keys start with the log's id, so each log's holds come together.</summary>
    private async IAsyncEnumerable<List<StoreEntry>> HoldsByLogAsync()
    {
        List<StoreEntry> holds = [];
        await foreach (StoreEntry hold in store.ReadAllAsync(KeyRange.Of(Space.LogHolds)))
        {
            if (holds.Count > 0 && LogHold.LogOf(holds[0].Key) != LogHold.LogOf(hold.Key))
            {
                yield return holds;
                holds = [];
            }

            holds.Add(hold);
        }

        if (holds.Count > 0) yield return holds;
    }

    /// <summary>Trims one log. False if there is more to trim.</summary>
    private async ValueTask<bool> TrimAsync(LogClaims claims)
    {
        LogDefinition log = claims.Log;
        IEnumerable<int> ShardsToTrim(LogPosition[] firstEntries) =>
            Enumerable.Range(0, log.ShardCount).Where(shard => firstEntries[shard].IsBefore(claims.FirstIn(shard)));

        bool isKnownTrimmed = _firstEntries.TryGetValue(log.Id, out LogPosition[]? known) && !ShardsToTrim(known).Any();
        if (claims.Ended.Count == 0 && (claims.HaveYoungWindow || isKnownTrimmed)) return true;

        Commit commit = new();
        bool isDone = true;
        _firstEntries[log.Id] = await FirstEntriesAsync(log);
        foreach (int shard in ShardsToTrim(_firstEntries[log.Id]))
        {
            isDone &= await StageShardAsync(log.Before(shard, claims.FirstIn(shard)), leavesMark: !claims.AreNone, commit);
        }

        foreach (StoreEntry hold in claims.Ended)
        {
            commit.Expect(hold.Key, hold.Value);
            if (isDone) commit.Delete(hold.Key);
        }

        if (!commit.HasChanges || await HasNewClaimAsync(claims)) return true;
        await store.CommitAsync(commit);
        return isDone;
    }

    /// <summary>
    /// The first entry of each shard that is no trim mark, or the present time. An empty log takes one scan.
    /// </summary>
    private async ValueTask<LogPosition[]> FirstEntriesAsync(LogDefinition log)
    {
        LogPosition[] first = new LogPosition[log.ShardCount];
        Array.Fill(first, new LogPosition(Timestamp.Now(time)));
        KeyRange rest = KeyRange.Of(log.Id);
        while (!rest.IsEmpty && await store.ReadBatchAsync(rest, limit: log.ShardCount + 1) is [.., StoreEntry last] batch)
        {
            if (batch.Find(entry => !LogEntry.IsTrimMarkAt(entry.Key)).Key is not { } key)
            {
                rest = rest.After(last.Key);
                continue;
            }

            int shard = log.ShardOf(key);
            first[shard] = LogPosition.Of(key);
            rest = rest with { Start = KeyRange.Segment(log.Id, shard, log.ShardCount).End };
        }

        return first;
    }

    /// <summary>
    /// Stages the deletion of entries that are in the range now, and of none that may come. False if more are left.
    /// </summary>
    private async ValueTask<bool> StageShardAsync(KeyRange unclaimed, bool leavesMark, Commit commit)
    {
        // Where a long deletion would hold up writes, each run takes one batch.
        bool isDone = true;
        if (store.Traits.HasSlowRangeDeletions)
        {
            if (await store.ReadBatchAsync(unclaimed, SlowDeletionEntries) is not [.., StoreEntry last]) return true;
            isDone = await store.ReadBatchAsync(unclaimed.After(last.Key), limit: 1) is [];
            unclaimed = unclaimed with { End = unclaimed.After(last.Key).Start };
        }

        byte[]? end = null;
        byte[]? trimMark = null;
        await store.ScanAsync(unclaimed, ScanDirection.Backward, limit: int.MaxValue, (key, value) =>
        {
            end ??= unclaimed.After(key).Start;
            if (!value.IsEmpty || LogEntry.IsTrimMarkAt(key)) trimMark = LogEntry.TrimMarkAfter(key);
            return trimMark is null;
        });
        if (end is not null) commit.DeleteRange(unclaimed with { End = end });
        if (trimMark is not null && leavesMark) commit.Put(trimMark, []);
        return isDone;
    }

    /// <summary>
    /// Whether a reader has begun meanwhile. It saved its hold before its first entry, so this sees it if a scan saw
    /// that.
    /// </summary>
    private async ValueTask<bool> HasNewClaimAsync(LogClaims claims)
    {
        List<StoreEntry> holds = await store.ReadAllAsync(LogHold.AllOf(claims.Log)).ToListAsync();
        if (holds.Count == 0) return false;
        LogClaims present = new(holds, time.GetUtcNow());
        bool ClaimsMoreOf(int shard) => present.FirstIn(shard).IsBefore(claims.FirstIn(shard));
        return Enumerable.Range(0, claims.Log.ShardCount).Any(ClaimsMoreOf);
    }
}
