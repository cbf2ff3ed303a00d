using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Storage;

namespace Stator.Features.Simulation.Reads;

/// <summary>What an item was just before a client changed it.</summary>
/// <param name="Before">Null if there was no item.</param>
/// <param name="Tick">How many requests its table had had. The writes of one request share it.</param>
internal sealed record RecentWrite(byte[] Key, byte[]? Before, long Tick, bool IsOfTransaction)
{
    private int _indexReadsToMiss;

    /// <summary>How many more reads of a global index that would show the write are not to.</summary>
    public int IndexReadsToMiss { get => Volatile.Read(ref _indexReadsToMiss); init => _indexReadsToMiss = value; }

    public void CountMiss() => Interlocked.Decrement(ref _indexReadsToMiss);

    public void ReachIndexes() => Volatile.Write(ref _indexReadsToMiss, 0);
}

/// <summary>The old images of the latest writes by this server's clients, from which stale reads are made.</summary>
/// <remarks>
/// They are kept in memory. Reading them from the change log was rejected, since most tables have none, and starting
/// one would leave its mark on the stored data. An image is taken as its write is staged. The commit may yet fail, but
/// the image is a true version of the item either way. <see cref="_lock"/> guards the other fields.
/// <para>
/// A write settles after a number of requests, so that a slow client gets the same answers as a quick one, or after a
/// pause, so that a test can wait for it. Settling after one second whatever the client does was rejected: a client
/// that took 20 ms a request then got other answers from the same seed.
/// </para>
/// </remarks>
internal sealed class RecentWrites(TimeProvider time) : IWriteObserver
{
    private const int SettlingRequests = 50;

    private const int MostIndexReadsMissed = 2;

    /// <summary>Stator's own limits, for all tables together.</summary>
    private const int MaxWrites = 5000;
    private const long MaxBytes = 16 * 1024 * 1024;

    /// <summary>AWS says that its copies of an item usually agree within a second.</summary>
    private static readonly TimeSpan SettlingPause = TimeSpan.FromSeconds(1);

    /// <summary>Keeps a client that polls slowly from holding a write back for long.</summary>
    private static readonly TimeSpan LongestUnsettled = TimeSpan.FromSeconds(5);

    private readonly Lock _lock = new();
    private readonly Dictionary<Space, TableWrites> _tables = [];
    private readonly Queue<Space> _tablesInOrderOfWrite = [];
    private long _bytes;

    public void OnStaged(LockedItem write, Commit commit)
    {
        if (write.Cause != ChangeCause.Request || SimulatedRequest.Current is not { Plan: not null } request) return;
        if (write.IsStoredValueStaged) return; // That version may never become durable.

        Space id = write.Table.Definition.Id;
        int misses = 1 + request.Dice.Roll("index reads missed", MostIndexReadsMissed);
        bool isOfTransaction = OperationTraits.IsTransaction(request.Operation);

        // The new item is not kept, but a stale page reads it again, and that must be bounded too.
        int bytes = write.Key.Length + (write.Stored?.Length ?? 0) + (write.NewItem?.Size ?? 0);
        lock (_lock)
        {
            if (!_tables.TryGetValue(id, out TableWrites? table)) _tables[id] = table = new TableWrites();
            RecentWrite recent = new(write.Key, write.Stored, table.Tick, isOfTransaction) { IndexReadsToMiss = misses };
            table.LastUsedAt = time.GetTimestamp();
            table.Writes.Enqueue(new Entry(recent, table.LastUsedAt, bytes));
            _tablesInOrderOfWrite.Enqueue(id);
            _bytes += bytes;
            while (_tablesInOrderOfWrite.Count > MaxWrites || _bytes > MaxBytes) ForgetOldest();
        }
    }

    /// <summary>Ages the table's writes by one request.</summary>
    public void CountRequest(Table table)
    {
        lock (_lock)
        {
            if (!_tables.TryGetValue(table.Definition.Id, out TableWrites? writes)) return;
            writes.Tick++;
            if (time.GetElapsedTime(writes.LastUsedAt) >= SettlingPause) writes.FirstTickAfterPause = writes.Tick;
            writes.LastUsedAt = time.GetTimestamp();
        }
    }

    /// <summary>A pause starts with the answer, so that a slow store does not make one.</summary>
    public void NoteAnswer(SimulatedRequest request)
    {
        IReadOnlyList<Space> met = request.TablesMet;
        lock (_lock)
        {
            foreach (Space id in met)
            {
                if (_tables.TryGetValue(id, out TableWrites? writes)) writes.LastUsedAt = time.GetTimestamp();
            }
        }
    }

    /// <summary>The table's writes that have not settled, oldest first.</summary>
    /// <param name="includesSettled">
    /// Whether to give all that are remembered, so that a rule need not race the clock.
    /// </param>
    public List<RecentWrite> Of(Table table, bool includesSettled = false)
    {
        long now = time.GetTimestamp();
        lock (_lock)
        {
            if (!_tables.TryGetValue(table.Definition.Id, out TableWrites? kept)) return [];
            bool HasSettled(Entry entry) =>
                kept.Tick - entry.Write.Tick > SettlingRequests
                || entry.Write.Tick < kept.FirstTickAfterPause
                || time.GetElapsedTime(entry.At, now) >= LongestUnsettled;

            return [.. kept.Writes.SkipWhile(entry => !includesSettled && HasSettled(entry)).Select(entry => entry.Write)];
        }
    }

    private void ForgetOldest()
    {
        Space id = _tablesInOrderOfWrite.Dequeue();
        _bytes -= _tables[id].Writes.Dequeue().Bytes;
        if (_tables[id].Writes.Count == 0) _tables.Remove(id);
    }

    /// <param name="At">A timestamp of the <see cref="TimeProvider"/>.</param>
    private readonly record struct Entry(RecentWrite Write, long At, int Bytes);

    private sealed class TableWrites
    {
        public Queue<Entry> Writes { get; } = [];

        public long Tick { get; set; }

        public long FirstTickAfterPause { get; set; }

        /// <summary>When a request last came, wrote or was answered, as a timestamp of the <see cref="TimeProvider"/>.</summary>
        public long LastUsedAt { get; set; }
    }
}
