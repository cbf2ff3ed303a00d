using System.Collections.Concurrent;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>
/// Keeps track of the stored jobs, at a cost that follows how many have work and not how many there are.
/// </summary>
/// <remarks>
/// Signals tell of new jobs and new work. The whole list is read on taking the lease, and then once a minute, for the
/// sake of jobs that were cancelled or that a former holder of the lease has moved on. One caller at a time may change
/// the schedule.
/// </remarks>
internal sealed class JobSchedule(IStore store, TimeProvider time)
{
    private static readonly TimeSpan ListingPeriod = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan ClockTolerance = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<string, ScheduledWork> _jobs = [];
    private TimeSpan _listingDue;

    /// <summary>
    /// The time of day at uptime zero, as of the last listing. It moves if the clock is set or the machine sleeps.
    /// </summary>
    private DateTimeOffset _clockOrigin;

    public IEnumerable<ScheduledWork> Jobs => _jobs.Select(job => job.Value);

    /// <summary>For a server that does not have the lease, and so cannot know what becomes of the jobs.</summary>
    public void Forget()
    {
        _listingDue = TimeSpan.Zero;
        foreach (ScheduledWork job in Jobs.Where(job => job.Running is null)) _jobs.TryRemove(job.Name, out _);
    }

    /// <param name="now">The runner's uptime.</param>
    /// <param name="makesAllDue">Whether every job should have a step, even if it has asked to wait.</param>
    public async ValueTask RefreshAsync(TimeSpan now, bool makesAllDue)
    {
        // A job that waits for a time of day has to work out its wait again if the clock has jumped.
        DateTimeOffset clockOrigin = time.GetUtcNow() - now;
        makesAllDue |= (clockOrigin - _clockOrigin).Duration() > ClockTolerance;
        if (makesAllDue || now >= _listingDue)
        {
            await ListAsync(makesAllDue);
            (_listingDue, _clockOrigin) = (now + ListingPeriod, clockOrigin);
        }

        ILookup<string, StoreEntry> signals = await JobSignals.ReadAsync(store);
        foreach (IGrouping<string, StoreEntry> signalled in signals) _jobs.GetOrAdd(signalled.Key, ScheduledWork.OfJob);
        foreach (ScheduledWork job in Jobs)
        {
            job.Signals = signals.Contains(job.Name) ? [.. signals[job.Name]] : [];
            if (job is { Running: null, HasEnded: true, Signals: [] }) _jobs.TryRemove(job.Name, out _);
        }
    }

    private async ValueTask ListAsync(bool makesAllDue)
    {
        HashSet<string> listed = [];
        await foreach ((byte[] key, byte[] progress) in store.ReadAllAsync(KeyRange.Of(Space.Jobs)))
        {
            ScheduledWork job = _jobs.GetOrAdd(StoreKey.NameOf(key), ScheduledWork.OfJob);
            listed.Add(job.Name);
            if (job.Running is not null || job.IsBackingOff) continue;
            if (!makesAllDue && ByteArrayComparer.Instance.Equals(progress, job.LastProgress)) continue;
            (job.ListedProgress, job.HasEnded) = (progress, false);
            job.MakeDue();
        }

        foreach (ScheduledWork job in Jobs.Where(job => job.Running is null && !listed.Contains(job.Name)))
        {
            job.HasEnded = true;
        }
    }
}
