using Stator.Engine.Jobs;
using Stator.Storage;

namespace Stator.Engine.Tables;

internal static class PromptJobs
{
    /// <summary>Starts a job with the change, and gives it its first steps before the request is answered.</summary>
    /// <param name="filled">The space that the job fills, which names it.</param>
    public static void StartPromptly<TState>(this Job<TState> job, CatalogChange change, Space filled, TState state)
    {
        string id = $"{(long)filled}";
        job.Start(change.Commit, id, state);
        change.JobsToRunBriefly.Add(job.KeyOf(id));
    }
}
