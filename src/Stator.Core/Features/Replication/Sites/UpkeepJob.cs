using Microsoft.Extensions.Logging;
using Stator.Engine;
using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Replication.Sites;

/// <summary>Runs for each replica that has peers: bounds its log, raises its floor and horizon, and drops its tombstones.</summary>
/// <remarks>
/// A site raises its floor to a time only once it has read all that each peer held after that time. Its horizon is the
/// lowest floor that any site has reported. So every peer has passed a tombstone that is below the horizon, and no write
/// below it is still to come. A peer that is away stops both, and its tombstones wait for it. A fixed lifetime for
/// tombstones was rejected: a site that was cut off for longer would bring deleted items back.
/// </remarks>
internal sealed partial class UpkeepJob(EngineParts engine, PullJob pull, PeerPositions positions, long maxBacklogBytes)
    : Job<UpkeepProgress>(JobKind, () => SitesJson.Default.UpkeepProgress)
{
    public const string JobKind = "peer-upkeep";

    /// <summary>
    /// Stator's own limit: how far floors stay behind the slowest clock. A site that is restored has forgotten its promise,
    /// and keeps it all the same unless its clock has gone back by this much.
    /// </summary>
    public static readonly TimeSpan ClockMargin = TimeSpan.FromHours(1);

    /// <summary>Floors rise in these steps, since each rise changes the table's definition and starts a pass over its tombstones.</summary>
    public static readonly TimeSpan FloorStep = TimeSpan.FromMinutes(10);

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(5);

    public static string IdOf(LogDefinition log) => $"{(long)log.Id}";

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<UpkeepProgress> step)
    {
        UpkeepProgress progress = step.State;
        step.Subject = engine.Catalog.ArnOf(progress.Region, progress.Table);
        Table? table = await engine.Catalog.FindAsync(new TableAddress(progress.Region, progress.Table));

        // If the replica has gone, the same commit has cancelled this job.
        if (table is null || SiteReplica.Of(table.Definition) is not { } replica || replica.Log.Id != progress.Log) return Period;

        await BoundBacklogsAsync(table, replica);
        if (progress.SweptTo < replica.Horizon) return await SweepAsync(step, replica);
        return await TryRaiseAsync(table.Definition, replica) ? TimeSpan.Zero : Period;
    }

    private async ValueTask BoundBacklogsAsync(Table table, SiteReplica replica)
    {
        Usage logged = await engine.Store.UsageAsync(replica.Log.Id);
        foreach (SiteMember peer in replica.Shared.PeersOf(table.Definition.Region))
        {
            if (await positions.FindAsync(replica.Log, peer.Region) is not { Last: not null } position) continue;
            if (logged.Bytes - position.Passed.Bytes <= maxBacklogBytes) continue;

            await positions.SaveAsync(table, peer.Region, position with { Last = null });
            LogBacklogDropped(engine.Log, peer.Region, table.Definition.Name);
        }
    }

    private async ValueTask<bool> TryRaiseAsync(TableDefinition table, SiteReplica replica)
    {
        // Replicas that are all empty have seen nothing, however well they agree.
        if (!replica.IsFilled) return false;

        (long clock, long lowestFloor) = (Timestamp.Now(engine.Time), long.MaxValue);
        foreach (SiteMember peer in replica.Shared.PeersOf(table.Region))
        {
            // A peer that has not yet removed a lost site may still take writes from it that it has to pass on.
            PeerReport? report = (await pull.FindAsync(replica.Log, peer.Region))?.Report;
            if (report?.Roster != replica.Shared.RosterVersion) return false;
            (clock, lowestFloor) = (Math.Min(clock, report.Clock), Math.Min(lowestFloor, report.Floor));
        }

        long promise = clock - Timestamp.From(ClockMargin);
        long floor = Math.Max(replica.Floor, promise - (promise % Timestamp.From(FloorStep)));
        long horizon = Math.Max(replica.Horizon, Math.Min(floor, lowestFloor));
        if ((floor, horizon) == (replica.Floor, replica.Horizon)) return false;

        return await engine.Catalog.ChangeAsync(async change =>
        {
            TableDefinition? present = await change.FindAsync(TableAddress.Of(table));
            if (present?.Id != table.Id || present.Version != table.Version) throw new StaleReadException();
            await change.SaveAsync(SiteReplica.With(present, replica with { Floor = floor, Horizon = horizon }), ChangeScope.ThisReplica);
            return true;
        });
    }

    /// <remarks>The horizon rises only between passes, so each pass has one horizon.</remarks>
    private async ValueTask<TimeSpan> SweepAsync(JobStep<UpkeepProgress> step, SiteReplica replica)
    {
        KeyRange all = KeyRange.Of(replica.Tombstones);
        List<StoreEntry> batch = await engine.Store.ReadBatchAsync(step.State.After is { } after ? all.After(after) : all);
        Commit commit = new();
        foreach ((byte[] key, byte[] value) in batch.Where(entry => Tombstone.Decode(entry.Value).RecordedAt < replica.Horizon))
        {
            commit.Expect(key, value);
            commit.Delete(key);
            commit.Tally(key, new Usage(Items: -1, Bytes: 0));
        }

        step.Save(commit, batch is [.., var last] ? step.State with { After = last.Key } : step.State with { SweptTo = replica.Horizon, After = null });
        await engine.Store.CommitAsync(commit);
        return TimeSpan.Zero;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The replica in {Peer} of {Table} is behind by more than --peer-backlog. It will copy the table again when it returns")]
    private static partial void LogBacklogDropped(ILogger logger, string peer, string table);
}

/// <param name="Log">Tells the replica from a later one.</param>
/// <param name="SweptTo">The horizon of the last whole pass over the tombstones.</param>
/// <param name="After">The last tombstone of the pass that is under way.</param>
internal sealed record UpkeepProgress(string Region, string Table, Space Log, long SweptTo = 0, byte[]? After = null);
