using System.Text.Json.Serialization.Metadata;
using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>A kind of background work whose progress is in the store, so that it resumes after a crash.</summary>
internal interface IJob
{
    /// <summary>
    /// Stator's own limit. It bounds the memory of steps in progress. It is for each kind, so that one kind cannot
    /// starve another.
    /// </summary>
    const int DefaultConcurrentSteps = 4;

    /// <summary>Starts the key of each job of this kind, and so is part of the stored format.</summary>
    string Kind { get; }

    /// <summary>The least time that the job rests once it has caught up, however soon it has more to do.</summary>
    TimeSpan Pause => TimeSpan.Zero;

    /// <summary>How many jobs of this kind may be in a step at once.</summary>
    int ConcurrentSteps => DefaultConcurrentSteps;

    /// <summary>
    /// Does one bounded batch of the work, and returns how long to wait before the next unless a signal comes.
    /// </summary>
    /// <remarks>A wait above zero says that the job has caught up with its signals, which are then deleted.</remarks>
    /// <param name="isSignalled">Whether the job has any <see cref="JobSignals"/>.</param>
    ValueTask<TimeSpan> StepAsync(StoreEntry job, bool isSignalled = true);

    /// <summary>
    /// Ends the job, if it is of a kind that can be given up, and leaves the cause where its user will see it.
    /// </summary>
    ValueTask<bool> TryAbandonAsync(StoreEntry job, string cause) => new(false);
}

/// <summary>A job that follows something, such as a log, and can fall behind it.</summary>
internal interface ILaggingJob : IJob
{
    /// <summary>The age of the oldest thing that the job has still to deal with, or zero if it is up to date.</summary>
    ValueTask<TimeSpan> LagAsync(StoreEntry job, bool isSignalled = true);
}

/// <summary>Recurring background work that needs no stored progress, such as trimming.</summary>
internal interface IPeriodicTask
{
    /// <summary>Does one bounded batch of the work, and returns how long to wait before the next.</summary>
    ValueTask<TimeSpan> RunAsync();

    /// <summary>Its label in the metrics.</summary>
    string Kind { get; }

    /// <summary>True for work on this server's own state, which the holder of the lease cannot do for it.</summary>
    bool RunsOnEveryServer => false;
}

/// <summary>A job whose progress is a JSON document.</summary>
/// <param name="stateType">Is not asked for until it is needed: preparing all such types would add a third to a start.</param>
internal abstract class Job<TState>(string kind, Func<JsonTypeInfo<TState>> stateType) : IJob
{
    public string Kind => kind;

    public virtual TimeSpan Pause => TimeSpan.Zero;

    public virtual int ConcurrentSteps => IJob.DefaultConcurrentSteps;

    public byte[] StoreKeyOf(string id) => StoreKey.Named(Space.Jobs, ScheduledWork.NameOf(kind, id));

    /// <summary>Makes the job start when the commit applies.</summary>
    public void Start(Commit commit, string id, TState state)
    {
        commit.Put(StoreKeyOf(id), stateType().ToBytes(state));
        Signal(commit, id);
    }

    /// <summary>Makes the job take a step soon after the commit applies, even if it has asked to wait.</summary>
    public void Signal(Commit commit, string id) => JobSignals.Send(commit, $"{kind}/{id}");

    /// <summary>
    /// Makes the job end when the commit applies. A step that is running then fails its precondition.
    /// </summary>
    public void Cancel(Commit commit, string id) => commit.Delete(StoreKeyOf(id));

    public async ValueTask<TimeSpan> StepAsync(StoreEntry job, bool isSignalled = true)
    {
        JobStep<TState> step = new(job, stateType(), isSignalled);
        try
        {
            return await StepAsync(step);
        }
        catch (Exception failure) when (failure is not StaleReadException)
        {
            bool isAbandoned = failure is StoreException { IsDamage: true } damage
                && await TryAbandonAsync(step, damage.ClientMessage ?? "The stored data is damaged.");
            throw new JobFailedException(step.Subject, failure) { IsAbandoned = isAbandoned };
        }
    }

    public ValueTask<bool> TryAbandonAsync(StoreEntry job, string cause) =>
        TryAbandonAsync(new JobStep<TState>(job, stateType(), isSignalled: false), cause);

    protected abstract ValueTask<TimeSpan> StepAsync(JobStep<TState> step);

    /// <summary>
    /// Is called when a step meets damaged data, or a user deletes what a failing job fills. False if the job is to be
    /// tried again.
    /// </summary>
    /// <remarks>
    /// A job that holds something which users cannot take from it ends, and leaves the cause where they will see it.
    /// </remarks>
    /// <param name="cause">In words that a client may see.</param>
    protected virtual ValueTask<bool> TryAbandonAsync(JobStep<TState> step, string cause) => new(false);
}
