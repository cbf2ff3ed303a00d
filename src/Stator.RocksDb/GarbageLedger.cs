using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>
/// The <see cref="Garbage"/> of each space. It is stored in the same log record as the deletions, so a restart forgets
/// none.
/// </summary>
/// <remarks>
/// The writing thread adds to it and the <see cref="Reclaimer"/> takes from it, each under <see cref="_lock"/>.
/// </remarks>
internal sealed class GarbageLedger
{
    /// <summary>Past this the smaller half is forgotten, and left to RocksDB's ordinary compactions.</summary>
    private const int MaxSpaces = 8192;

    /// <summary>What a record and its tombstone take beyond their keys and the item's billed size.</summary>
    private const int BytesPerDeletion = 48;

    private readonly Lock _lock = new();
    private readonly Dictionary<Space, Garbage> _waiting = [];
    private readonly Dictionary<Space, Garbage> _beingReclaimed = [];
    private readonly HashSet<Space> _unsaved = [];
    private HashSet<Space> _recentlyAddedTo = [];

    public long Bytes
    {
        get
        {
            lock (_lock) return _waiting.Values.Concat(_beingReclaimed.Values).Sum(garbage => garbage.Bytes);
        }
    }

    /// <summary>
    /// If its file cannot be read the store still opens, and that garbage is left to RocksDB's ordinary compactions.
    /// </summary>
    public static GarbageLedger Load(DatabaseHandle database)
    {
        GarbageLedger ledger = new();
        using ReadView view = new(database, snapshot: false);
        view.AllowDisk();
        // Why the iterator stopped is not asked.
        for (view.Seek(LocalKeys.AllGarbage, ScanDirection.Forward); view.HasEntry; view.Step(ScanDirection.Forward))
        {
            ledger.Add(Garbage.Parse(view.Value));
        }

        ledger._unsaved.Clear();
        return ledger;
    }

    /// <summary>Counts the deletions of a commit that is about to be written.</summary>
    /// <param name="read">Reads a key as it is before the commit.</param>
    public void Note(Commit commit, DatabaseHandle database, Func<byte[], byte[]?> read)
    {
        foreach ((byte[] key, byte[]? value) in commit.Writes)
        {
            if (value is null) NoteKey(key, (2 * key.Length) + BytesPerDeletion);
        }

        foreach ((byte[] key, Usage change) in commit.Tallies)
        {
            if (change is { Items: < 0, Bytes: < 0 }) NoteKey(key, -change.Bytes);
        }

        foreach (KeyRange range in commit.DeletedRanges)
        {
            if (!range.IsEmpty) NoteRange(new Garbage(range, database.ApproximateBytes(range)));
        }

        foreach (Space space in commit.DroppedSpaces)
        {
            // RocksDB's estimate misses a space that lies within one block, and logs have no usage.
            long billedBytes = CommitStage.ReadUsage(read(CommitStage.UsageKey(space))).Bytes;
            long bytes = Math.Max(billedBytes, database.ApproximateBytes(KeyRange.Of(space)));
            NoteRange(new Garbage(KeyRange.Of(space), bytes, IsDropped: true));
        }
    }

    /// <summary>Adds the entries that have changed to the writes of a group.</summary>
    public void SaveTo(Dictionary<byte[], byte[]?> writes)
    {
        lock (_lock)
        {
            if (_waiting.Count > MaxSpaces) ForgetSmallerHalf();
            foreach (Space space in _unsaved)
            {
                Garbage? reclaiming = _beingReclaimed.GetValueOrDefault(space);
                Garbage? total = _waiting.TryGetValue(space, out Garbage? waiting) ? waiting.Plus(reclaiming) : reclaiming;
                writes[LocalKeys.GarbageOf(space)] = total?.ToBytes();
            }

            _unsaved.Clear();
        }
    }

    /// <summary>All that is waiting, and the spaces that have had deletions since the last call.</summary>
    public (List<Garbage> Waiting, HashSet<Space> Busy) Survey()
    {
        lock (_lock)
        {
            (HashSet<Space> busy, _recentlyAddedTo) = (_recentlyAddedTo, []);
            return ([.. _waiting.Values], busy);
        }
    }

    /// <summary>
    /// Sets the garbage of some spaces aside until <see cref="Finish"/>. Later deletions start new entries.
    /// </summary>
    public List<Garbage> Take(IEnumerable<Space> spaces)
    {
        lock (_lock)
        {
            foreach (Space space in spaces)
            {
                if (_waiting.Remove(space, out Garbage? garbage)) _beingReclaimed.Add(space, garbage);
            }

            return [.. _beingReclaimed.Values];
        }
    }

    public void Finish(bool isReclaimed)
    {
        lock (_lock)
        {
            foreach ((Space space, Garbage garbage) in _beingReclaimed)
            {
                if (!isReclaimed) _waiting[space] = garbage.Plus(_waiting.GetValueOrDefault(space));
                _unsaved.Add(space);
            }

            _beingReclaimed.Clear();
        }
    }

    private void NoteKey(byte[] key, long bytes)
    {
        lock (_lock) Add(new Garbage(new KeyRange(key, [.. key, 0]), bytes));
    }

    /// <summary>
    /// A range's size includes what was deleted from it before, as a log is trimmed from its start each time.
    /// </summary>
    private void NoteRange(Garbage garbage)
    {
        lock (_lock)
        {
            long counted = _waiting.GetValueOrDefault(garbage.Space)?.Bytes ?? 0;
            Add(garbage with { Bytes = Math.Max(BytesPerDeletion, garbage.Bytes - counted) });
        }
    }

    private void Add(Garbage garbage)
    {
        Space space = garbage.Space;
        _waiting[space] = garbage.Plus(_waiting.GetValueOrDefault(space));
        _unsaved.Add(space);
        _recentlyAddedTo.Add(space);
    }

    private void ForgetSmallerHalf()
    {
        foreach (Garbage garbage in _waiting.Values.OrderBy(garbage => garbage.Bytes).Take(MaxSpaces / 2).ToArray())
        {
            _waiting.Remove(garbage.Space);
            _recentlyAddedTo.Remove(garbage.Space);
            _unsaved.Add(garbage.Space);
        }
    }
}
