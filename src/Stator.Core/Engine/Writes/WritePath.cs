using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>
/// The one way that items change: lock, read, decide, then commit items, index entries and log entries together.
/// </summary>
/// <remarks>
/// Invariant: the keys stay locked from the read until the commit is durable, so what was decided on still holds.
/// <para>
/// So that a hot key gets more than one write for each sync, a write that had to wait makes those behind it too. Each
/// decides on what the one before it staged, and all go into one commit. None learns its outcome, a failed condition
/// included, before that is durable, and if it fails they all do. Releasing a key once its commit is queued was
/// rejected: every store would have to order commits and fail those that depend on a failed one, and PostgreSQL would
/// still write the row once for each.
/// </para>
/// </remarks>
internal sealed class WritePath(IStore store, ItemReader reader, WritePlanner planner)
{
    private readonly KeyLocks _locks = new();

    /// <summary>Makes one atomic write, and says whether <paramref name="decide"/> let it go ahead.</summary>
    /// <param name="keys">
    /// Distinct keys: a <see cref="LockedItem"/> for each item, and any others to lock and read.
    /// </param>
    /// <param name="decide">
    /// Looks at the loaded keys and sets the intent of each item, or returns false to write nothing. It may add to the
    /// commit. It is called again if another server changes one of the keys, so it must have no other effect.
    /// </param>
    /// <param name="mayShareCommit">
    /// For a caller that adds only puts of its keys to the commit. A precondition of its own would fail the others too.
    /// </param>
    /// <exception cref="StaleReadException">
    /// A table's definition has changed, or a precondition that the caller added has failed.
    /// </exception>
    public async ValueTask<bool> WriteAsync(LockedKey[] keys, Func<Commit, bool> decide, bool mayShareCommit = false)
    {
        PendingWrite write = new(keys, decide, mayShareCommit);
        if (await _locks.AcquireAsync(write) is not { } group) return write.Outcome();
        try
        {
            while (group.Unfinished.Count > 0) group.Finish(await CommitFirstAsync(group.Unfinished));
        }
        catch (Exception failure)
        {
            if (failure is StoreException { IsTransient: true } unavailable) _locks.FailWaiters(group, unavailable);
            group.FailUnfinished(failure);
        }
        finally
        {
            _locks.Release(group);
        }

        return write.Outcome();
    }

    private static List<Table> TablesOf(List<PendingWrite> writes) =>
        writes is [PendingWrite only] ? only.Tables : [.. writes.SelectMany(write => write.Tables).Distinct()];

    /// <summary>Makes as many of the writes as fit into one commit, and returns how many.</summary>
    private async ValueTask<int> CommitFirstAsync(List<PendingWrite> writes)
    {
        List<Table> tables = TablesOf(writes);
        for (int attempt = 1; ; attempt++)
        {
            await LoadAsync(writes, tables);
            SharedCommit shared = new(store);
            int planned = 0;
            for (; planned < writes.Count && !shared.IsFull; planned++)
            {
                foreach (LockedKey key in writes[planned].Keys)
                {
                    if (shared.TryGetStaged(key.Key, out byte[]? staged)) key.Load(staged, isStaged: true);
                }

                await planner.PlanAsync(writes[planned], shared);
            }

            bool needsCommit = shared.Commit is { } commit && (commit.HasChanges || store.Traits.HasDoubtfulCommits);
            if (!needsCommit || (await store.CommitAsync(shared.Commit!)).Applied) return planned;

            await RequireWorthRetryingAsync(writes, tables);
            await Contention.BackOffAsync(attempt);
        }
    }

    /// <summary>Reads each key once, however many of the writes have it.</summary>
    private async ValueTask LoadAsync(List<PendingWrite> writes, List<Table> tables)
    {
        if (writes is [{ Keys: var keys }])
        {
            byte[]?[] values = await reader.ReadAsync(Array.ConvertAll(keys, static key => key.Key), tables);
            for (int i = 0; i < keys.Length; i++) keys[i].Load(values[i]);
            return;
        }

        IGrouping<byte[], LockedKey>[] alike =
            [.. writes.SelectMany(write => write.Keys).GroupBy<LockedKey, byte[]>(key => key.Key, ByteArrayComparer.Instance)];
        byte[]?[] stored = await reader.ReadAsync(Array.ConvertAll(alike, static same => same.Key), tables);
        for (int i = 0; i < alike.Length; i++)
        {
            foreach (LockedKey key in alike[i]) key.Load(stored[i]);
        }
    }

    /// <exception cref="StaleReadException">
    /// What failed is not the value of a key, so reading the keys again would not help.
    /// </exception>
    private async ValueTask RequireWorthRetryingAsync(List<PendingWrite> writes, List<Table> tables)
    {
        // Where other servers write, the next read checks the versions. An extra round trip here would make the loser
        // of a race likely to lose again.
        if (!store.Traits.MayChangeUnseen) await reader.ReadWithVersionsAsync([], tables);
        if (!await store.AllHoldAsync([.. writes.SelectMany(write => write.OwnPreconditions)])) throw new StaleReadException();
    }
}
