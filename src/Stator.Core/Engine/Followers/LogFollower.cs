using System.Text.Json.Serialization.Metadata;
using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Outbound;
using Stator.Storage;

namespace Stator.Engine.Followers;

/// <summary>
/// A kind of job that sends a table's changes somewhere, at least once and in order for each item. A feature says only
/// what to do with a batch, in an <see cref="IChangeSink"/>.
/// </summary>
/// <remarks>
/// Invariant: the cursor passes a change only after the sink has accepted it, or after its loss has been decided and is
/// then reported. The cursor and the hold move in one commit, so a crash repeats one batch at most. A write never waits
/// for any of this: it only leaves a signal.
/// </remarks>
internal abstract class LogFollower<TTarget> : Job<FollowerProgress<TTarget>>, IFollowerJob
{
    /// <summary>Every logged write sends a signal, so nothing waits for this.</summary>
    private static readonly TimeSpan IdleWait = TimeSpan.FromDays(1);

    /// <summary>The job that is next in its queue looks this often, since it may have begun too late to be signalled.</summary>
    private static readonly TimeSpan NextInQueueWait = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Stator's own limit: how long servers that share a store may differ in their options, as they do in a rolling restart.
    /// </summary>
    private static readonly TimeSpan UnknownTargetGrace = TimeSpan.FromMinutes(10);

    private readonly EngineParts _engine;
    private readonly Func<JsonTypeInfo<FollowerProgress<TTarget>>> _progressType;

    protected LogFollower(string kind, Func<JsonTypeInfo<FollowerProgress<TTarget>>> progressType, EngineParts engine)
        : base(kind, progressType)
    {
        (_engine, _progressType) = (engine, progressType);
        Subscriptions = new Subscriptions<TTarget>(this, engine.Store, engine.Jobs);
        Report = new FollowerReport(engine.Log);
    }

    /// <summary>The feature offers it as a table hook and as a write observer.</summary>
    public Subscriptions<TTarget> Subscriptions { get; }

    public FollowerReport Report { get; }

    /// <summary>A step spends its time waiting for an endpoint, and a few that hang must not hold up the others.</summary>
    public override int ConcurrentSteps => 32;

    public async ValueTask<TimeSpan> LagAsync(StoreEntry job, bool isSignalled = true)
    {
        LogCursor cursor = _progressType().Parse(job.Value).Cursor;
        if (!isSignalled && cursor.Retry is null) return TimeSpan.Zero;
        return await _engine.Store.LagAsync(cursor.Log, cursor.Next, _engine.Time);
    }

    /// <summary>The sink for a step. Null if this server's options do not have the target, which is then removed.</summary>
    /// <param name="hasEnded">Whether the subscription has ended, and only its last changes are left.</param>
    protected abstract ValueTask<IChangeSink?> SinkForAsync(FollowerProgress<TTarget> progress, bool hasEnded);

    protected sealed override async ValueTask<TimeSpan> StepAsync(JobStep<FollowerProgress<TTarget>> step)
    {
        // The end is read before the log. If there is one, the log already has all that the subscription covers.
        FollowerProgress<TTarget> progress = step.State;
        long? endVersion = await Subscriptions.EndVersionAsync(progress.Id);
        if (await SinkForAsync(progress, hasEnded: endVersion is not null) is not { } sink) return await RemoveUnknownAsync(step);
        if (progress.UnknownSince is not null) return await SaveAsync(step, progress with { UnknownSince = null });

        int placeInQueue = (await Subscriptions.FrontOfQueueAsync(progress.Id)).IndexOf(progress.Id);
        if (placeInQueue != 0) return placeInQueue == 1 ? NextInQueueWait : IdleWait;

        ChangeBatch batch = await ChangeBatch.ReadAsync(_engine.Store, progress.Cursor, endVersion, sink);
        if (batch.IsAtEnd) return endVersion is null ? IdleWait : await FinishAsync(step);

        CancellationToken stopping = _engine.Jobs.Stopping;
        try
        {
            BatchOutcome outcome = batch.Changes.Count == 0 ? BatchOutcome.Delivered(0) : await sink.SendAsync(batch.Changes, stopping);
            await RecordAsync(step, batch, outcome, sink.MaxRetries);
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            // The batch is sent again after the restart.
        }

        return TimeSpan.Zero;
    }

    /// <exception cref="EndpointException">Nothing arrived, so the job is to back off.</exception>
    private async ValueTask RecordAsync(JobStep<FollowerProgress<TTarget>> step, ChangeBatch batch, BatchOutcome outcome, int? maxRetries)
    {
        // An endpoint that is not up yet has found no fault with the batch, so that costs it none of its retries.
        if (outcome is { Cause.IsUnreachable: true, IsFinal: false }) throw outcome.Cause;

        int delivered = outcome.Tried - outcome.Failed.Count;
        int failures = delivered > 0 ? 1 : (step.State.Cursor.Retry?.Failures ?? 0) + 1;
        bool isGivenUp = outcome.IsFinal || failures > maxRetries;
        LogCursor next = outcome.Cause is null || isGivenUp ? batch.After(outcome.Tried) : batch.Retrying(outcome, failures);
        await SaveAsync(step, step.State with { Cursor = next });

        string name = Subscriptions.NameOf(step.State.Id);
        Report.Delivered(delivered);
        if (batch.FollowsGap) Report.MetGap(name, Subscriptions<TTarget>.Retention);
        if (outcome.Cause is not { } cause) return;
        if (isGivenUp) Report.Dropped(name, outcome.Failed.Count, cause.Message);
        else if (delivered > 0) _engine.Jobs.Failures.Report(Kind, name, cause);
        else throw cause;
    }

    private async ValueTask<TimeSpan> SaveAsync(JobStep<FollowerProgress<TTarget>> step, FollowerProgress<TTarget> next)
    {
        Commit commit = new();
        step.Save(commit, next);
        Subscriptions.Hold(commit, next.Id, next.Cursor);
        return await CommitAsync(commit);
    }

    private async ValueTask<TimeSpan> FinishAsync(JobStep<FollowerProgress<TTarget>> step)
    {
        Commit commit = new();
        await StageFinishAsync(step, commit);
        return await CommitAsync(commit);
    }

    private async ValueTask StageFinishAsync(JobStep<FollowerProgress<TTarget>> step, Commit commit)
    {
        string id = step.State.Id;
        step.Finish(commit);
        Subscriptions.Release(commit, id, step.State.Cursor.Log, _engine.Time.GetUtcNow());
        foreach (string waiting in await Subscriptions.FrontOfQueueAsync(id))
        {
            if (waiting != id) Signal(commit, waiting);
        }
    }

    private async ValueTask<TimeSpan> CommitAsync(Commit commit) =>
        (await _engine.Store.CommitAsync(commit)).Applied ? TimeSpan.Zero : throw new StaleReadException();

    /// <exception cref="EndpointException">Another server may have the target, and may yet take over the jobs.</exception>
    private async ValueTask<TimeSpan> RemoveUnknownAsync(JobStep<FollowerProgress<TTarget>> step)
    {
        FollowerProgress<TTarget> progress = step.State;
        if (_engine.Store.Traits.HasOtherServers)
        {
            DateTimeOffset now = _engine.Time.GetUtcNow();
            if (progress.UnknownSince is not { } since) return await SaveAsync(step, progress with { UnknownSince = now });
            if (now < since + UnknownTargetGrace)
            {
                throw new EndpointException(
                    "It is not among the options of this server, which runs the jobs. "
                    + $"Unless that changes, it will be removed at {IsoTime.WithoutZone(since + UnknownTargetGrace)} UTC.");
            }
        }

        string name = Subscriptions.NameOf(progress.Id);
        await _engine.Catalog.ChangeAsync(async change =>
        {
            TableDefinition? table = await change.FindAsync(new TableAddress(progress.Region, progress.Table));
            if (table is not null && table.LogReaders.Contains(name))
            {
                await change.SaveAsync(table with { LogReaders = table.LogReaders.Remove(name) }, ChangeScope.ThisReplica);
            }

            await StageFinishAsync(step, change.Commit);
            return true;
        });
        Report.Removed(name);
        return TimeSpan.Zero;
    }
}
