using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Expiry;

/// <summary>
/// Runs for as long as a table has a time to live: indexes the items that were there before, then deletes what is due.
/// </summary>
/// <remarks>
/// Invariant: once the older items are indexed, every item with a time has its entry. The reverse need not hold,
/// because the indexing takes no locks and may add an entry for a time that has just changed. So each item is checked
/// again under its lock. With nothing due, the job stores the time of its next entry and sleeps until then. Invariant:
/// an entry with an earlier time than that has a signal, which <see cref="ExpiryIndexer"/> sends.
/// </remarks>
internal sealed class ExpiryJob(IStore store, Catalog catalog, WritePath writes, TimeProvider time)
    : Job<ExpiryProgress>(JobKind, () => ExpiryJson.Default.ExpiryProgress), ITableHook, ILaggingJob
{
    /// <summary>
    /// Stator's own limit. The job looks at its index at least this often, so an entry that is further off needs no
    /// signal.
    /// </summary>
    public static readonly TimeSpan LongestSleep = TimeSpan.FromDays(1);

    private const string JobKind = "expiry";

    /// <summary>Stator's own limit. The items are in memory together, and may each have 400 KB.</summary>
    private const int DeletionsPerStep = 100;

    /// <summary>How often a table whose due items are left to another looks whether that is still so.</summary>
    private static readonly TimeSpan DeferralPeriod = TimeSpan.FromSeconds(10);

    /// <summary>
    /// Says whether another table deletes this one's expired items, and passes the deletions on. Set once, before the
    /// job runs.
    /// </summary>
    public Func<TableDefinition, ValueTask<bool>> IsLeftToAnother { get; set; } = _ => ValueTask.FromResult(false);

    /// <summary>Longer on a shared store, where each look is a round trip for every shard.</summary>
    public override TimeSpan Pause => TimeSpan.FromSeconds(store.Traits.HasOtherServers ? 2 : 0.5);

    public static string NameOf(ExpirySetting setting) => $"{JobKind}/{IdOf(setting)}";

    /// <summary>The table, which has no time to live, with one. It is for the caller to save.</summary>
    public TableDefinition Enable(TableDefinition table, string attribute, CatalogChange change)
    {
        ExpirySetting setting = new(attribute, Spaces.New(), store.Traits.LogShardCount);
        Start(change.Commit, IdOf(setting), new ExpiryProgress(table.Region, table.Name, setting.Index));
        return ExpirySetting.Stored.With(table, setting);
    }

    /// <summary>The table without a time to live. It is for the caller to save.</summary>
    public TableDefinition Disable(TableDefinition table, CatalogChange change)
    {
        if (ExpirySetting.Stored.Of(table) is not { } setting) return table;
        Cancel(change.Commit, IdOf(setting));
        change.Commit.Drop(setting.Index);
        return ExpirySetting.Stored.With(table, null);
    }

    public ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change)
    {
        Disable(table, change);
        return ValueTask.CompletedTask;
    }

    public async ValueTask<TimeSpan> LagAsync(StoreEntry job, bool isSignalled = true)
    {
        ExpiryProgress progress = ExpiryJson.Default.ExpiryProgress.Parse(job.Value);
        DateTimeOffset now = time.GetUtcNow();
        if (!isSignalled && progress.SleepsUntil > now) return TimeSpan.Zero;

        Table? table = await catalog.FindAsync(new TableAddress(progress.Region, progress.Table));
        ExpirySetting? setting = table is null ? null : ExpirySetting.Stored.Of(table.Definition);
        if (setting is null) return TimeSpan.Zero;

        DateTimeOffset oldestDue = now;
        foreach (KeyRange due in setting.EntriesUntil(now, now))
        {
            if (await store.ReadBatchAsync(due, limit: 1) is not [StoreEntry first]) continue;
            DateTimeOffset expiry = ExpirySetting.TimeOf(first.Key);
            if (expiry < oldestDue) oldestDue = expiry;
        }

        return now - oldestDue;
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ExpiryProgress> step)
    {
        // A sleep that is too long was begun by a clock that is ahead of this one.
        ExpiryProgress progress = step.State;
        if (!step.IsSignalled && progress.SleepsUntil is { } wakeTime)
        {
            TimeSpan sleep = wakeTime - time.GetUtcNow();
            if (sleep > TimeSpan.Zero && sleep <= LongestSleep) return sleep;
        }

        step.Subject = catalog.ArnOf(progress.Region, progress.Table);
        Table? table = await catalog.FindAsync(new TableAddress(progress.Region, progress.Table));
        // If the setting has gone, the same commit has cancelled this job.
        if (table is null) return Pause;
        ExpirySetting? setting = ExpirySetting.Stored.Of(table.Definition);
        if (setting is null || setting.Index != progress.Index) return Pause;

        if (!progress.IsIndexed) return await IndexOlderItemsAsync(step, table, setting);
        return await DeleteDueAsync(step, table, setting);
    }

    private static string IdOf(ExpirySetting setting) => $"{(long)setting.Index}";

    private async ValueTask<TimeSpan> IndexOlderItemsAsync(JobStep<ExpiryProgress> step, Table table, ExpirySetting setting)
    {
        KeyRange items = KeyRange.Of(table.Definition.Id);
        List<StoreEntry> batch = await store.ReadBatchAsync(step.State.After is { } after ? items.After(after) : items);
        Commit commit = new();
        DeferredDamage damage = new();
        foreach ((byte[] key, byte[] record) in batch)
        {
            await damage.TryAsync(() =>
            {
                if (setting.EntryKeyOf(new ItemRecord(record).ToItem(), key) is { } entry) commit.Put(entry, []);
                return ValueTask.CompletedTask;
            });
        }

        step.Save(commit, step.State with { IsIndexed = batch.Count == 0, After = batch.Count == 0 ? null : batch[^1].Key });
        await store.CommitAsync(commit);
        damage.ThrowIfAny();
        return TimeSpan.Zero;
    }

    /// <remarks>
    /// A long run of deletions keeps its place, so that a store with tombstones does not pass over them again for each
    /// batch.
    /// </remarks>
    private async ValueTask<TimeSpan> DeleteDueAsync(JobStep<ExpiryProgress> step, Table table, ExpirySetting setting)
    {
        // Tables that were made together are given different longest sleeps, so that they do not all wake together.
        DateTimeOffset now = time.GetUtcNow();
        DateTimeOffset next = now + (LongestSleep * (1 - (Random.Shared.NextDouble() / 2)));
        List<byte[]> due = [];
        foreach (KeyRange shard in setting.EntriesUntil(next, now))
        {
            KeyRange rest = step.State.After is { } after && shard.Contains(after) ? shard.After(after) : shard;
            await store.ScanAsync(rest, ScanDirection.Forward, DeletionsPerStep / setting.Shards, (key, _) =>
            {
                DateTimeOffset expiry = ExpirySetting.TimeOf(key);
                if (expiry <= now) due.Add(key.ToArray());
                else if (expiry < next) next = expiry;
                return expiry <= now;
            });
        }

        if (due.Count == 0 && step.State.After is null) return await SleepAsync(step, next, now);
        if (due.Count > 0 && await IsLeftToAnother(table.Definition))
        {
            return await SleepAsync(step, now + DeferralPeriod, now);
        }

        ExpiryProgress progress = step.State with { After = due.Count == DeletionsPerStep ? due[^1] : null, SleepsUntil = null };
        DeferredDamage damage = new();
        void SaveProgress(Commit commit) => step.Save(commit, progress);
        bool isBatchDeleted = await damage.TryAsync(() => DeleteAsync(table, setting, due, SaveProgress));
        if (isBatchDeleted) return TimeSpan.Zero;

        // A damaged item stays, but loses its entry, or it would be at the head of every batch.
        foreach (byte[] entry in due)
        {
            if (await damage.TryAsync(() => DeleteAsync(table, setting, [entry], saveProgress: null))) continue;
            Commit commit = new();
            commit.Delete(entry);
            await store.CommitAsync(commit);
        }

        damage.ThrowIfAny();
        return TimeSpan.Zero;
    }

    /// <summary>Deletes some entries that are due, and those of their items that still have them.</summary>
    private async ValueTask DeleteAsync(Table table, ExpirySetting setting, List<byte[]> due, Action<Commit>? saveProgress)
    {
        HashSet<byte[]> entries = new(due, ByteArrayComparer.Instance);
        IEnumerable<byte[]> itemKeys = due
            .Select(entry => ExpirySetting.ItemKeyOf(entry, table.Definition.Id))
            .Distinct<byte[]>(ByteArrayComparer.Instance);
        LockedItem[] items = [.. itemKeys.Select(key => new LockedItem(table, key) { Cause = ChangeCause.Expiry })];
        await writes.WriteAsync([.. items], commit =>
        {
            foreach (LockedItem item in items)
            {
                if (setting.EntryKeyOf(item.OldItem, item.Key) is { } entry && entries.Contains(entry)) item.Delete();
            }

            foreach (byte[] entry in entries) commit.Delete(entry);
            saveProgress?.Invoke(commit);
            return true;
        });
    }

    private async ValueTask<TimeSpan> SleepAsync(JobStep<ExpiryProgress> step, DateTimeOffset until, DateTimeOffset now)
    {
        Invariant.Require(until > now, "A sleep of expiry ends in the future.");
        Commit commit = new();
        step.Save(commit, step.State with { SleepsUntil = until, Sleeps = step.State.Sleeps + 1 });
        return (await store.CommitAsync(commit)).Applied ? until - now : TimeSpan.Zero;
    }
}

/// <param name="IsIndexed">Whether the items from before the time to live was enabled all have their entries.</param>
/// <param name="After">
/// The last item that was indexed or, after that, the last entry of a run of deletions that is not finished.
/// </param>
/// <param name="SleepsUntil">If set, the job has nothing to do before this time unless there is a signal.</param>
/// <param name="Sleeps">
/// Makes each sleep differ from the last, so that a step which looked before this one fails its precondition.
/// </param>
internal sealed record ExpiryProgress(
    string Region, string Table, Space Index, bool IsIndexed = false, byte[]? After = null,
    DateTimeOffset? SleepsUntil = null, long Sleeps = 0);
