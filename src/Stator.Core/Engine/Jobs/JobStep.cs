using System.Text.Json.Serialization.Metadata;
using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>One step of one job.</summary>
/// <remarks>
/// A step records its progress in the commit that holds its work, under a precondition on the progress it started from.
/// Each batch is therefore applied once, even if two servers run the job at the same time.
/// </remarks>
internal sealed class JobStep<TState>(StoreEntry job, JsonTypeInfo<TState> stateType, bool isSignalled)
{
    public TState State { get; } = stateType.Parse(job.Value);

    public bool IsSignalled => isSignalled;

    /// <summary>
    /// The table, backup or transfer that the job is for, as its user knows it. It is for the log, should the step
    /// fail.
    /// </summary>
    public string? Subject { get; set; }

    public void Save(Commit commit, TState next)
    {
        commit.Expect(job.Key, job.Value);
        commit.Put(job.Key, stateType.ToBytes(next));
    }

    public void Finish(Commit commit)
    {
        commit.Expect(job.Key, job.Value);
        commit.Delete(job.Key);
    }
}
