using Stator.Engine.Access;
using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Writes;
using Stator.Features.Capacity;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>Runs for as long as a global table exists, and applies each entry of its log to all of its replicas.</summary>
/// <remarks>
/// The items, the markers and the job's position change in one commit, so a crash neither loses nor repeats a write. The log belongs
/// to no replica, so what was written to one is still shipped after it has been removed.
/// </remarks>
internal sealed class ShippingJob(IStore store, ReplicaReader reader, WritePath writes, UsageMeter meter, TimeProvider time, TimeSpan delay)
    : Job<ShippingProgress>(JobKind, () => ReplicationJson.Default.ShippingProgress), ILaggingJob
{
    /// <summary>The wait for something that is about to happen, such as the shipping of what has been logged.</summary>
    public static readonly TimeSpan BusyPollPeriod = TimeSpan.FromMilliseconds(20);

    private const string JobKind = "replication";
    private const string LogReader = "replication";

    /// <summary>Every logged write sends a signal, so nothing waits for this.</summary>
    private static readonly TimeSpan IdleWait = TimeSpan.FromDays(1);

    /// <summary>Has a log shipped soon after the commit, which appends to one of its shards.</summary>
    /// <remarks>Commits to a shard already take turns, so a signal that they share is no hotter than the shard.</remarks>
    public static void Signal(Commit commit, LogDefinition log, byte[] shard) =>
        JobSignals.Send(commit, $"{JobKind}/{IdOf(log)}", StoreKey.HashOf(shard));

    public void Open(Commit commit, GlobalTable table)
    {
        Start(commit, IdOf(table.Log), new ShippingProgress(table.Id, table.Log, new LogPosition[table.Log.ShardCount]));
        new LogHold(table.Log, LogReader, From: 0).Save(commit);
    }

    public void Close(Commit commit, GlobalTable table, DateTimeOffset now)
    {
        Cancel(commit, IdOf(table.Log));
        new LogHold(table.Log, LogReader, From: 0, TimeSpan.Zero, now).Save(commit);
    }

    /// <summary>For each shard, the position after all that has been logged so far.</summary>
    public async ValueTask<LogPosition[]> EndOfAsync(LogDefinition log)
    {
        LogPosition[] end = new LogPosition[log.ShardCount];
        for (int shard = 0; shard < end.Length; shard++) end[shard] = await store.EndOfLogAsync(log, shard);
        return end;
    }

    /// <summary>Whether nothing before these positions is still to be shipped.</summary>
    public async ValueTask<bool> HasReachedAsync(LogDefinition log, LogPosition[] goal) =>
        await store.GetAsync(StoreKeyOf(IdOf(log))) is not { } stored
        || ReplicationJson.Default.ShippingProgress.Parse(stored).Next.Zip(goal)
            .All(shard => !shard.First.IsBefore(shard.Second));

    public async ValueTask<TimeSpan> LagAsync(StoreEntry job, bool isSignalled = true)
    {
        if (!isSignalled) return TimeSpan.Zero;
        ShippingProgress progress = ReplicationJson.Default.ShippingProgress.Parse(job.Value);
        return await store.LagAsync(progress.Log, progress.Next, time);
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ShippingProgress> step)
    {
        step.Subject = $"the global table {step.State.GlobalTable}";
        Shipment shipment = await Shipment.ReadAsync(store, step.State.Log, step.State.Next, DelayLeftFor);
        // If the global table has gone, the same commit has cancelled this job.
        if (shipment.Next.SequenceEqual(step.State.Next) || await reader.FindWholeAsync(step.State.GlobalTable) is not { } replicas)
        {
            return shipment.Delay ?? IdleWait;
        }
        step.Subject = replicas.GlobalTable.Name;

        ShippingProgress next = step.State with { Next = shipment.Next };
        LogHold hold = new(next.Log, LogReader, From: 0, Positions: next.Next);
        (List<LoggedWrite> Writes, ReplicaItem Item)[] deliveries =
            [.. shipment.Items.SelectMany(logged => replicas.ItemsAt(logged[0].Change.Key).Select(item => (logged, item)))];
        await writes.WriteAsync(ReplicaItem.KeysOf(deliveries.Select(delivery => delivery.Item)), commit =>
        {
            foreach ((List<LoggedWrite> logged, ReplicaItem item) in deliveries) Shipment.Deliver(logged, item, commit);
            commit.Preconditions.Add(replicas.Unchanged);
            hold.Save(commit);
            step.Save(commit, next);
            return true;
        });

        foreach (LockedItem write in deliveries.Select(delivery => delivery.Item.Write).Where(write => write.Intent != WriteIntent.None))
        {
            meter.OnServed(new TableAccess(AccessKind.Write, write.Table), write.Capacity);
        }
        return TimeSpan.Zero;
    }

    private static string IdOf(LogDefinition log) => $"{(long)log.Id}";

    /// <summary>Null if an entry with this stamp can be shipped. One from a clock that is far ahead can, or it might wait for hours.</summary>
    private TimeSpan? DelayLeftFor(long stamp)
    {
        if (delay == TimeSpan.Zero) return null;
        TimeSpan left = Timestamp.ToInstant(stamp) + delay - time.GetUtcNow();
        return left > TimeSpan.Zero && left < 2 * delay ? left : null;
    }
}

/// <param name="GlobalTable">Its id.</param>
/// <param name="Next">For each shard, where the unshipped entries start.</param>
internal sealed record ShippingProgress(string GlobalTable, LogDefinition Log, LogPosition[] Next);
