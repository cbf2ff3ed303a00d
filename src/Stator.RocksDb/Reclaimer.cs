using Stator.Storage;
using Stator.Threading;

namespace Stator.RocksDb;

/// <summary>
/// Gives the room of deleted data back to the disk. Left alone, RocksDB does that only as new writes push files down.
/// </summary>
/// <remarks>
/// RocksDB's compact-on-deletion collector was rejected: it never flushes a quiet memtable, counts keys rather than
/// bytes, and puts no bound on the work that steady deletions cause. While nothing is being deleted a pass reads no
/// file and writes nothing.
/// </remarks>
internal sealed class Reclaimer : IAsyncDisposable
{
    private const int MaxPassesToSkip = 8;

    /// <summary>More than an empty write buffer takes.</summary>
    private const int MinBytesWorthFlushing = 4 * 1024 * 1024;

    /// <summary>
    /// Unchanged garbage is weighed again after so many passes, since other compactions change what it would cost.
    /// </summary>
    private const int PassesBetweenReviews = 120;

    private static readonly TimeSpan SnapshotPatience = TimeSpan.FromSeconds(2);

    private readonly OpenDatabase _database;
    private readonly GroupCommitter _committer;
    private readonly DiskMetrics _metrics;
    private readonly PeriodicTimer _timer;
    private readonly Task _running;
    private int _passesUntilReview;

    public Reclaimer(OpenDatabase database, GroupCommitter committer, DiskMetrics metrics, TimeSpan period)
    {
        (_database, _committer, _metrics, _timer) = (database, committer, metrics, new PeriodicTimer(period));
        _running = RunAsync();
    }

    public static TimeSpan DefaultPeriod => TimeSpan.FromSeconds(5);

    /// <summary>It blocks, and passes must not overlap.</summary>
    /// <exception cref="StoreException">The garbage is kept for a later pass.</exception>
    public async Task RunPassAsync()
    {
        (List<Garbage> waiting, HashSet<Space> busy) = _database.Garbage.Survey();
        if (waiting.Count == 0 || (busy.Count == 0 && --_passesUntilReview > 0)) return;

        _passesUntilReview = 0;
        DatabaseHandle handle = await _database.HandleAsync();
        List<TableFile> files = handle.TableFiles();
        if (ReclaimPlan.For(waiting, busy, files, handle.MemtableBytes) is { } plan) await CarryOutAsync(plan, files);
        else if (busy.Count == 0) _passesUntilReview = PassesBetweenReviews;
    }

    public async ValueTask DisposeAsync()
    {
        _timer.Dispose();
        _database.CancelCompactions();
        await _running;
    }

    private async Task RunAsync()
    {
        int failures = 0;
        int passesToSkip = 0;
        while (await _timer.WaitForNextTickAsync())
        {
            _metrics.MeasureDisk();
            try
            {
                AdjustReserve(await _database.HandleAsync());
                if (passesToSkip-- > 0) continue;
                await RunPassAsync();
                (failures, passesToSkip) = (0, 0);
            }
            catch (Exception)
            {
                _metrics.CountFailedReclaim();
                passesToSkip = Math.Min(failures++, MaxPassesToSkip);
            }
        }
    }

    /// <summary>
    /// The write buffers count against the free space, and once writes are refused nothing else would flush them.
    /// </summary>
    private void AdjustReserve(DatabaseHandle handle)
    {
        _database.Reserve.Adjust(handle);
        bool isWorthFlushing = _database.Reserve.IsFull && handle.MemtableBytes > MinBytesWorthFlushing;
        if (isWorthFlushing && handle.TryFlush()) _database.Reserve.Adjust(handle);
    }

    private async Task CarryOutAsync(ReclaimPlan plan, List<TableFile> files)
    {
        List<Garbage> planned = [.. plan.Runs.SelectMany(run => run)];
        bool HasOwnFiles(Garbage garbage) => garbage.IsDropped && files.Exists(file => file.LiesWithin(garbage.Range));
        List<Garbage> withOwnFiles = planned.FindAll(HasOwnFiles);
        // A file that is deleted may hold the tombstone for keys in another, so those spaces get a new one first.
        await CommitAsync(withOwnFiles.Select(garbage => garbage.Space));

        bool isReclaimed = false;
        Dictionary<Space, Garbage> taken = _database.Garbage
            .Take(planned.Select(garbage => garbage.Space))
            .ToDictionary(garbage => garbage.Space);
        try
        {
            DatabaseHandle handle = await _database.HandleAsync();
            await OutlastSnapshotsAsync(handle);
            foreach (Garbage garbage in withOwnFiles) handle.DeleteFilesWithin(KeyRange.Of(garbage.Space));
            _database.Reserve.LendIfShortOf(plan.Bytes);
            foreach (List<Garbage> run in plan.Runs)
            {
                // What was taken may reach further than what was planned, by the deletions in between.
                Garbage whole = run.Aggregate(run[0], (sum, next) => sum.Plus(taken.GetValueOrDefault(next.Space)));
                await _database.CompactAsync(whole.Range);
            }

            isReclaimed = true;
            _metrics.CountReclaim(plan.Bytes);
        }
        finally
        {
            _database.Garbage.Finish(isReclaimed);
            _database.Reserve.EndLoan();
        }

        await CommitAsync([]);
    }

    /// <summary>
    /// Any commit saves the ledger, and reopens the database if a write has failed. A full disk takes this one.
    /// </summary>
    private async Task CommitAsync(IEnumerable<Space> dropped)
    {
        Commit commit = new();
        commit.Put(LocalKeys.Probe, []);
        commit.DroppedSpaces.AddRange(dropped);
        try
        {
            await _committer.CommitAsync(commit);
        }
        finally
        {
            // What follows blocks, so it must not stay on the writing thread.
            await SharedThread.Leave();
        }
    }

    /// <summary>
    /// A snapshot from before a deletion makes a compaction keep the data, and must not see its files vanish.
    /// </summary>
    private static async Task OutlastSnapshotsAsync(DatabaseHandle handle)
    {
        TimeSpan pause = TimeSpan.FromMilliseconds(10);
        ulong now = handle.Sequence;
        for (TimeSpan waited = TimeSpan.Zero; handle.HasSnapshotBefore(now); waited += pause)
        {
            if (waited > SnapshotPatience) throw new StoreException("A long read still needs the deleted data.");
            await Task.Delay(pause);
        }
    }
}
