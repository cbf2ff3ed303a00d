using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>Stored notes that a job has something new to do. They are why an idle job need never be polled.</summary>
/// <remarks>
/// A signal is written in the commit that makes the work, so it survives a crash and reaches whichever server runs the
/// jobs. The runner deletes it only after a step that began later has found nothing more to do, and only if it has not
/// been written again. A wake-up in memory was rejected: it comes before the commit can be seen, and only to the
/// writer's own server.
/// </remarks>
internal static class JobSignals
{
    private const byte Version = 1;

    /// <param name="job">The job's kind and id, as in its key.</param>
    /// <param name="hash">
    /// Spreads a job's signals over several keys. It must put the signal on the same node as the work, because a commit
    /// may become visible on one node before another.
    /// </param>
    public static void Send(Commit commit, string job, uint hash = 0)
    {
        byte[] key = StoreKey.Named(Space.JobSignals, job, hash);
        if (commit.Writes.Exists(write => write.Key.AsSpan().SequenceEqual(key))) return;

        byte[] value = new byte[1 + sizeof(long)];
        Random.Shared.NextBytes(value);
        value[0] = Version;
        commit.Put(key, value);
    }

    /// <summary>All signals, by the name of their job.</summary>
    public static async ValueTask<ILookup<string, StoreEntry>> ReadAsync(IStore store) =>
        await store.ReadAllAsync(KeyRange.Of(Space.JobSignals)).ToLookupAsync(signal => StoreKey.NameOf(signal.Key));

    /// <summary>
    /// Deletes signals that have been handled. If one has been sent again they all stay, since the job must run anyway.
    /// </summary>
    public static async ValueTask ClearAsync(IStore store, StoreEntry[] signals)
    {
        Commit commit = new();
        foreach ((byte[] key, byte[] value) in signals)
        {
            commit.Expect(key, value);
            commit.Delete(key);
        }

        if (commit.HasChanges) await store.CommitAsync(commit);
    }
}
