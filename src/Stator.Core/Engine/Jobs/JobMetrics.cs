using Stator.Metrics;
using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>
/// How many stored jobs of a kind there are, and how far behind the slowest is if the kind follows something.
/// </summary>
internal sealed record JobMetrics(string Kind, int Count, TimeSpan? Lag)
{
    /// <summary>
    /// Reads the store, so every server that shares it reports the same, whichever of them runs the jobs.
    /// </summary>
    /// <remarks>A job that sleeps and has no signal is up to date, so it costs no read of its own.</remarks>
    public static async Task<List<JobMetrics>> ReadAsync(IStore store, JobRunner runner)
    {
        ILookup<string, StoreEntry> signals = await JobSignals.ReadAsync(store);
        List<JobMetrics> kinds = [];
        foreach (IJob kind in runner.Kinds)
        {
            int count = 0;
            TimeSpan worst = TimeSpan.Zero;
            KeyRange jobsOfKind = KeyRange.StartingWith(StoreKey.Named(Space.Jobs, $"{kind.Kind}/"));
            await foreach (StoreEntry job in store.ReadAllAsync(jobsOfKind))
            {
                count++;
                if (kind is not ILaggingJob follower) continue;
                TimeSpan lag = await LagOfAsync(follower, job, isSignalled: signals.Contains(StoreKey.NameOf(job.Key)));
                if (lag > worst) worst = lag;
            }

            kinds.Add(new JobMetrics(kind.Kind, count, kind is ILaggingJob ? worst : null));
        }

        return kinds;
    }

    public static void Write(PrometheusText page, List<JobMetrics> kinds)
    {
        page.Family("stator_jobs", "gauge", "Background jobs that are unfinished or run without end.");
        foreach (JobMetrics kind in kinds) page.Sample(kind.Count, ("kind", kind.Kind));

        page.Family(
            "stator_job_lag_seconds", "gauge", "Age of the oldest change that a job of this kind has still to deal with.");
        foreach (JobMetrics kind in kinds)
        {
            if (kind.Lag is { } lag) page.Sample(lag.TotalSeconds, ("kind", kind.Kind));
        }
    }

    /// <summary>
    /// Writes what has gone wrong on this server. It asks nothing of the store, whose failure is the likeliest cause.
    /// </summary>
    public static void WriteFailures(PrometheusText page, JobRunner runner)
    {
        ILookup<string, ScheduledWork> work = runner.Work.ToLookup(work => work.Kind);
        string[] jobKinds = [.. runner.Kinds.Select(job => job.Kind)];
        string[] kinds = [.. jobKinds.Union(work.Select(kind => kind.Key))];

        page.Family("stator_job_failed_steps_total", "counter", "Steps of background work that failed on this server.");
        foreach (string kind in kinds.Append(JobFailures.RunnerKind))
        {
            page.Sample(runner.Failures.FailedSteps(kind), ("kind", kind));
        }

        page.Family("stator_jobs_backing_off", "gauge", "Background work whose last step failed, and that will be tried again.");
        foreach (string kind in kinds) page.Sample(work[kind].Count(job => job.IsBackingOff), ("kind", kind));

        page.Family("stator_jobs_abandoned_total", "counter", "Jobs that this server gave up because they met damaged data.");
        foreach (string kind in jobKinds) page.Sample(runner.Failures.AbandonedJobs(kind), ("kind", kind));
    }

    private static async ValueTask<TimeSpan> LagOfAsync(ILaggingJob follower, StoreEntry job, bool isSignalled)
    {
        try
        {
            return await follower.LagAsync(job, isSignalled);
        }
        catch (StoreException failure) when (failure.IsDamage)
        {
            // The job's own steps report this. Here it would hide the figures of all the others.
            return TimeSpan.Zero;
        }
    }
}
