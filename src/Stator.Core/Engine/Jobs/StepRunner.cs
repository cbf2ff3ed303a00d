using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>
/// Runs one step of a job or periodic task, and records in its <see cref="ScheduledWork"/> when the next is due.
/// </summary>
/// <param name="uptime">The clock of the schedule.</param>
internal sealed class StepRunner(
    IStore store, IReadOnlyDictionary<string, IJob> kinds, JobFailures failures, Func<TimeSpan> uptime)
{
    /// <summary>The wait of a job that has ended. It is forgotten long before.</summary>
    private static readonly TimeSpan EndedWait = TimeSpan.FromDays(1);

    /// <summary>
    /// Returns the wait before the next step. It never throws: a failure is reported, and the work backs off.
    /// </summary>
    public async ValueTask<TimeSpan> RunAsync(ScheduledWork work)
    {
        try
        {
            TimeSpan wait = await (work.PeriodicTask?.RunAsync() ?? StepJobAsync(work));
            work.Succeeded(uptime(), wait, kinds.GetValueOrDefault(work.Kind)?.Pause ?? TimeSpan.Zero);
            return wait;
        }
        catch (StaleReadException) when (++work.StaleReads < StaleReadException.MaxAttempts)
        {
            RetryCounts.CountStaleRead();
            work.MakeDue();
            return TimeSpan.Zero;
        }
        catch (Exception failure)
        {
            failures.Report(work.Kind, work.Name, failure);
            if (failure is not JobFailedException { IsAbandoned: true }) return work.Failed(uptime());
            work.Succeeded(uptime(), wait: TimeSpan.Zero, pause: TimeSpan.Zero);
            return TimeSpan.Zero;
        }
    }

    /// <param name="cause">In words that a client may see.</param>
    public async ValueTask AbandonAsync(ScheduledWork work, string cause)
    {
        byte[] key = StoreKey.Named(Space.Jobs, work.Name);
        if (kinds.TryGetValue(work.Kind, out IJob? job) && await store.GetAsync(key) is { } progress)
        {
            await job.TryAbandonAsync(new StoreEntry(key, progress), cause);
        }
    }

    private async ValueTask<TimeSpan> StepJobAsync(ScheduledWork work)
    {
        // A step handles only the signals that were read before its progress was.
        StoreEntry[] signals = work.Signals;
        byte[] key = StoreKey.Named(Space.Jobs, work.Name);
        byte[]? listed = signals.Length == 0 ? work.ListedProgress : null;
        work.ListedProgress = null;
        work.LastProgress = listed ?? await store.GetAsync(key);
        work.HasEnded = work.LastProgress is null;

        TimeSpan wait = work.LastProgress is { } progress
            ? await JobOf(work).StepAsync(new StoreEntry(key, progress), isSignalled: signals.Length > 0)
            : EndedWait;
        if (wait > TimeSpan.Zero)
        {
            await JobSignals.ClearAsync(store, signals);
            work.Signals = [];
        }

        return wait;
    }

    private IJob JobOf(ScheduledWork work) => kinds.GetValueOrDefault(work.Kind)
        ?? throw new InvalidOperationException("This server cannot run jobs of that kind. Re-encryption needs the master key.");
}
