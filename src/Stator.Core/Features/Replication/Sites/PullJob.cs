using Stator.Engine;
using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Outbound;
using Stator.Storage;

namespace Stator.Features.Replication.Sites;

/// <summary>Runs for each peer of a replica: asks it for the next page, applies that, and then stores the cursor.</summary>
/// <remarks>
/// Invariant: the cursor is never ahead of the items, in the store or in any dump of it. That is why sites pull. A
/// follower that pushes keeps its place at the sender, which cannot know that the receiver has been put back, and a
/// request that was held up could arrive after the tombstone that should stop it has gone.
/// </remarks>
internal sealed class PullJob(EngineParts engine, PeerClient peers, SiteRoster roster, PeerWrites writes)
    : Job<PullProgress>("peer", () => SitesJson.Default.PullProgress)
{
    /// <summary>Stator's own limit: how long a site must have been out of reach to be removed without its help.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private static readonly TimeSpan BusyWait = TimeSpan.FromMilliseconds(40);

    /// <summary>With the runner's own polling, a write to a table that was idle is fetched within about half a second.</summary>
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(400);

    /// <summary>How often a report is stored that has nothing new but the peer's time.</summary>
    private static readonly TimeSpan ReportPeriod = TimeSpan.FromMinutes(1);

    /// <summary>A step spends its time waiting for a peer, and a few that hang must not hold up the others.</summary>
    public override int ConcurrentSteps => 32;

    public static string IdOf(LogDefinition log, string peer) => $"{(long)log.Id}/{peer}";

    /// <summary>Null if the replica has no such peer.</summary>
    public async ValueTask<PullProgress?> FindAsync(LogDefinition log, string peer) =>
        await engine.Store.GetAsync(StoreKeyOf(IdOf(log, peer))) is { } stored ? SitesJson.Default.PullProgress.Parse(stored) : null;

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<PullProgress> step)
    {
        PullProgress link = step.State;
        step.Subject = $"the replica in {link.Peer} of {link.Table}";

        // If either replica has gone, the same commit has cancelled this job.
        if (await roster.FindAsync(link) is not { } table) return IdleWait;
        try
        {
            return await PullAsync(step, table);
        }
        catch (EndpointException failure)
        {
            if (await TryEndWaitingAsync(step, table.Definition, failure.Message)) return TimeSpan.Zero;
            throw;
        }
        catch (OperationCanceledException) when (engine.Jobs.Stopping.IsCancellationRequested)
        {
            return TimeSpan.Zero;
        }
    }

    private static bool IsNews(PeerReport? report, PeerReport? stored)
    {
        if (report is null || stored is null) return report is not null;
        return report with { Clock = stored.Clock } != stored || Math.Abs(report.Clock - stored.Clock) >= Timestamp.From(ReportPeriod);
    }

    private async ValueTask<TimeSpan> PullAsync(JobStep<PullProgress> step, Table asking)
    {
        PullProgress link = step.State;
        SiteReplica replica = SiteReplica.Of(asking.Definition)!;
        PullAnswer answer = await peers.PullAsync(new PullRequest(link.Region, link.Peer, replica.Shared, replica.Floor, link.Cursor));

        // A report counts only once the members that the peer knew of are known here too.
        if (!ReferenceEquals(replica.Shared.MergedWith(answer.Shared), replica.Shared))
        {
            await roster.EditAsync(link, present => present with { Shared = present.Shared.MergedWith(answer.Shared) });
        }
        if (await roster.FindAsync(link) is not { } table) return IdleWait;

        PullProgress next = link with { Cursor = answer.Page?.Next, Failure = null };
        if (answer.Page is not { } page)
        {
            if (link.Cursor is null) throw new EndpointException($"{link.Peer} has no replica of the table.");
            await SaveAsync(step, next);
            return TimeSpan.Zero;
        }

        await writes.ApplyAsync(table, page);
        bool hasMoved = link.Cursor is not { Copy: null } cursor || cursor.Passed != page.Next.Passed || !cursor.Last.SequenceEqual(page.Next.Last);
        if (hasMoved || link.Failure is not null || IsNews(page.Report, link.Report))
        {
            await SaveAsync(step, next with { Report = page.Report ?? link.Report });
        }
        if (page.Report is null) return TimeSpan.Zero;

        await roster.CaughtUpAsync(link, table.Definition, answer.Shared, page.Report);
        return hasMoved ? BusyWait : IdleWait;
    }

    /// <summary>Notes a failure, and ends what has waited for the peer for too long. True if that has removed the peer.</summary>
    private async ValueTask<bool> TryEndWaitingAsync(JobStep<PullProgress> step, TableDefinition table, string cause)
    {
        PullProgress link = step.State;
        DateTimeOffset now = engine.Time.GetUtcNow();
        DateTimeOffset since = link.Failure?.Since < now ? link.Failure.Since : now;
        PullFailure failure = new(since, cause);
        if (failure != link.Failure) await SaveAsync(step, link with { Failure = failure });
        return now - since >= Patience && await roster.GiveUpOnAsync(link, table, cause);
    }

    private async ValueTask SaveAsync(JobStep<PullProgress> step, PullProgress next)
    {
        Commit commit = new();
        step.Save(commit, next);
        if (!(await engine.Store.CommitAsync(commit)).Applied) throw new StaleReadException();
    }
}

/// <param name="Log">Of this site's replica, which it tells from a later one.</param>
/// <param name="Generation">Of the peer's.</param>
/// <param name="Report">From the last time that the job had caught up.</param>
/// <param name="Failure">Set while the peer cannot be read.</param>
internal sealed record PullProgress(
    string Region, string Table, Space Log, string Peer, int Generation,
    PeerCursor? Cursor = null, PeerReport? Report = null, PullFailure? Failure = null);

internal sealed record PullFailure(DateTimeOffset Since, string Cause);
