using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>Copies one replica's items to another that has just joined, while writes go on.</summary>
/// <remarks>
/// The newcomer is shipped every write from the commit that adds it, and each item is copied under its locks in both tables. A copy may
/// be ahead of the log, whose older entries would then take it back for a moment, so the table opens only once those are shipped.
/// </remarks>
internal sealed class FillJob(IStore store, Catalog catalog, ReplicaReader reader, WritePath writes, ShippingJob shipping)
    : Job<FillProgress>("replica-fill", () => ReplicationJson.Default.FillProgress)
{
    /// <param name="newReplica">The table that is filling. Null to copy to every replica that lacks an item.</param>
    public void Start(CatalogChange change, GlobalTable table, string sourceRegion, TableDefinition? newReplica) =>
        change.StartPromptly(this, newReplica?.Id ?? Spaces.New(), new FillProgress(table.Id, sourceRegion, newReplica?.Region));

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<FillProgress> step)
    {
        FillProgress progress = step.State;
        ReplicaSet? replicas = await reader.FindWholeAsync(progress.GlobalTable);
        step.Subject = replicas?.GlobalTable.Name;
        if (replicas?.Tables.Find(table => table.Definition.Region == progress.Source) is { } source)
        {
            if (progress.Goal is null && await TryCopyAsync(step, replicas, source)) return TimeSpan.Zero;
            if (progress.Target is not null && !await HasCaughtUpAsync(step, replicas.GlobalTable.Log)) return ShippingJob.BusyPollPeriod;
        }

        return await EndAsync(step, filled => filled with { IsFilling = false });
    }

    /// <summary>A new replica cannot be deleted while it fills. Copying between tables that are open holds nothing, and so goes on.</summary>
    protected override async ValueTask<bool> TryAbandonAsync(JobStep<FillProgress> step, string cause)
    {
        if (step.State.Target is null) return false;
        await EndAsync(step, filling => filling with { FillFailure = cause });
        return true;
    }

    private static void Copy(ReplicaItem[] copies, FillProgress progress)
    {
        ReplicaItem original = copies.First(copy => copy.Write.Table.Definition.Region == progress.Source);
        if (original.Write.Stored is not { } record) return;

        // Tables that are open to clients may differ by a write that is on its way, which will make them agree.
        if (progress.Target is null && copies.Any(copy => copy.Marker.Stored is not null)) return;
        foreach (ReplicaItem copy in copies.Where(copy => copy != original)) copy.Become(record, new ItemRecord(record).Origin);
    }

    private ValueTask<TimeSpan> EndAsync(JobStep<FillProgress> step, Func<TableDefinition, TableDefinition> conclude) =>
        catalog.ChangeAsync(async change =>
        {
            step.Finish(change.Commit);
            if (step.State.Target is { } region
                && await GlobalTable.FindAsync(step.State.GlobalTable, change) is { } globalTable
                && await change.FindAsync(new TableAddress(region, globalTable.Name)) is { } replica)
            {
                await change.SaveAsync(conclude(replica));
            }
            return TimeSpan.Zero;
        });

    /// <summary>False if there is nothing left to copy.</summary>
    private async ValueTask<bool> TryCopyAsync(JobStep<FillProgress> step, ReplicaSet replicas, Table source)
    {
        FillProgress progress = step.State;
        KeyRange all = KeyRange.Of(source.Definition.Id);
        KeyRange rest = progress.After is null ? all : all.After(StoreKey.MovedTo(source.Definition.Id, progress.After));
        if (await store.ReadBatchAsync(rest) is not [.., StoreEntry last] batch) return false;

        if (progress.Target is not null)
        {
            replicas = replicas with { Tables = replicas.Tables.FindAll(table => table == source || table.Definition.Region == progress.Target) };
        }
        List<ReplicaItem[]> items = batch.ConvertAll(item => replicas.ItemsAt(item.Key));
        return await writes.WriteAsync(ReplicaItem.KeysOf(items.SelectMany(copies => copies)), commit =>
        {
            items.ForEach(copies => Copy(copies, progress));
            step.Save(commit, progress with { After = last.Key });
            return true;
        });
    }

    /// <summary>Whether all that was logged before the copying ended has been shipped.</summary>
    private async ValueTask<bool> HasCaughtUpAsync(JobStep<FillProgress> step, LogDefinition log)
    {
        LogPosition[] goal = step.State.Goal ?? await shipping.EndOfAsync(log);
        if (await shipping.HasReachedAsync(log, goal)) return true;
        if (step.State.Goal is not null) return false;

        Commit commit = new();
        step.Save(commit, step.State with { Goal = goal });
        await store.CommitAsync(commit);
        return false;
    }
}

/// <param name="GlobalTable">Its id.</param>
/// <param name="Source">A region.</param>
/// <param name="Target">A region, or null for all.</param>
/// <param name="After">The store key of the last item copied.</param>
/// <param name="Goal">Once all are copied, where the log ended then.</param>
internal sealed record FillProgress(string GlobalTable, string Source, string? Target, byte[]? After = null, LogPosition[]? Goal = null);
