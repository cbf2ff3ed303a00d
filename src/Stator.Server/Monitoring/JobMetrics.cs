using Stator.Jobs;
using Stator.Metrics;
using Stator.Storage;

namespace Stator.Server.Monitoring;

/// <summary>How many stored jobs of a kind there are, and how far behind the slowest is if the kind follows something.</summary>
internal sealed record JobMetrics(string Kind, int Count, TimeSpan? Lag)
{
    /// <summary>Reads the store, so every server that shares it reports the same, whichever of them runs the jobs.</summary>
    public static async Task<List<JobMetrics>> ReadAsync(Engine engine)
    {
        List<JobMetrics> kinds = [];
        foreach (IJob kind in engine.Jobs.Kinds)
        {
            (int count, TimeSpan worst) = (0, TimeSpan.Zero);
            await foreach (StoreEntry job in engine.Store.ReadAllAsync(KeyRange.StartingWith(StoreKey.Named(Space.Jobs, $"{kind.Kind}/"))))
            {
                count++;
                TimeSpan lag = kind is ILaggingJob follower ? await follower.LagAsync(job) : TimeSpan.Zero;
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

        page.Family("stator_job_lag_seconds", "gauge", "Age of the oldest change that a job of this kind has still to deal with.");
        foreach (JobMetrics kind in kinds)
        {
            if (kind.Lag is { } lag) page.Sample(lag.TotalSeconds, ("kind", kind.Kind));
        }
    }
}
