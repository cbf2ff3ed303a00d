using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>Lets one write decide on its loaded keys, and turns that into its part of a commit.</summary>
/// <remarks>
/// Other servers do not see this one's locks, so on a shared store each value read is a precondition. On every store so
/// is each table's version: a write planned before an index was added cannot go around it. The response to a write that
/// changes nothing depends on what was read. That may come from an earlier attempt of the same request, which failed
/// because it could not be made durable. So where the store has such doubts, that write too has a part, of
/// preconditions alone.
/// </remarks>
internal sealed class WritePlanner(IStore store, WriteStager stager, TimeProvider time)
{
    /// <summary>Set once, before the first write.</summary>
    public IWriteClock? Clock { get; set; }

    /// <summary>Sets the write's outcome and adds its part, if it has one. A write that fails adds no change.</summary>
    /// <exception cref="StoreException">The store is unavailable.</exception>
    public async ValueTask PlanAsync(PendingWrite write, SharedCommit shared)
    {
        write.EnterContext();
        write.OwnPreconditions = [];
        try
        {
            if (Clock is not null) await Clock.PrepareAsync(write.Keys, shared);
            Commit part = new();
            bool goesAhead = write.Decide(part);
            write.SetOutcome(goesAhead);
            if (goesAhead)
            {
                write.OwnPreconditions = [.. part.Preconditions];
                if (write.Tables.Exists(IsBackfilling)) await FindMissingEntriesAsync(write.Keys, shared, part);
                Stage(write, part);
                shared.Add(part);
                return;
            }
        }
        catch (Exception failure) when (failure is not StoreException { IsTransient: true })
        {
            write.SetOutcome(failure);
            bool mayRestOnWhatWasRead = failure is ApiException;
            if (!mayRestOnWhatWasRead) return;
        }

        if (store.Traits.HasDoubtfulCommits) shared.Add(ConfirmationOf(write));
    }

    private static Commit ConfirmationOf(PendingWrite write) => Commit.Expecting(
        [.. write.Tables.Select(table => table.Version), .. write.Keys.Select(key => new KeyValue(key.Key, key.Stored))]);

    private static bool IsBackfilling(Table table) => table.Indexes.Any(static index => index.Definition.IsBackfilling);

    /// <summary>
    /// The backfill may or may not have reached an item, and an index's counts stay true only if the write knows which.
    /// </summary>
    private async ValueTask FindMissingEntriesAsync(LockedKey[] keys, SharedCommit shared, Commit part)
    {
        List<(LockedItem Write, TableIndex Index, byte[] Key)> entries = [];
        foreach (LockedItem write in keys.OfType<LockedItem>())
        {
            foreach (TableIndex index in write.Table.Indexes)
            {
                if (!index.Definition.IsBackfilling) continue;
                if (index.EntryKeyOf(write.OldItem) is { } key) entries.Add((write, index, key));
            }
        }

        byte[]?[] stored = await shared.ReadAsync(entries.ConvertAll(entry => entry.Key));
        for (int i = 0; i < entries.Count; i++)
        {
            if (stored[i] is null) (entries[i].Write.IndexesWithoutEntry ??= []).Add(entries[i].Index);
        }

        foreach (((LockedItem write, _, byte[] key), byte[]? value) in entries.Zip(stored))
        {
            if (NeedsPreconditions(write)) part.Expect(key, value);
        }
    }

    /// <summary>
    /// A backfill relies on nothing of an item that lacks no entry. If it did, one hot item could hold it up for ever.
    /// </summary>
    private bool NeedsPreconditions(LockedKey key)
    {
        bool isIdleBackfill = key is LockedItem { Intent: WriteIntent.Backfill, IndexesWithoutEntry: null };
        return store.Traits.MayChangeUnseen && !isIdleBackfill;
    }

    private void Stage(PendingWrite write, Commit part)
    {
        long now = Timestamp.Now(time);
        foreach (Table table in write.Tables) part.Preconditions.Add(table.Version);
        foreach (LockedKey key in write.Keys)
        {
            if (NeedsPreconditions(key)) part.Expect(key.Key, key.Stored);
            if (key is LockedItem item) stager.Stage(item, part, now);
        }
    }
}
