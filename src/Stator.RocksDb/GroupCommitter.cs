using Stator.Model;
using Stator.Storage;
using Stator.Threading;

namespace Stator.RocksDb;

/// <summary>
/// The one thread that writes. Commits that arrive while it syncs are written together and share the next sync.
/// </summary>
/// <remarks>
/// Invariant: a commit's task completes only after the sync that covers it has returned. A group is one record of the
/// write-ahead log, so recovery finds all of it or none. The monitor of <see cref="_queue"/> guards it and
/// <see cref="_closed"/>. What awaits a commit may go on running on this thread, so it is under the same rule as on a
/// <see cref="SharedThread"/>.
/// </remarks>
internal sealed class GroupCommitter : IAsyncDisposable
{
    /// <summary>Far more than there are connections in ordinary use. Past it, callers are told to retry.</summary>
    private const int MaxQueuedCommits = 16_384;
    private const int MaxGroupCommits = 512;

    /// <summary>Waking a thread costs about as much as sending a response, so one is woken for several.</summary>
    private const int CompletionsPerWorkItem = 16;

    /// <summary>
    /// How many commits of a group this thread completes itself. That spares a wake-up and lets the next group grow, so
    /// that there are half as many syncs: on two cores, a tenth less work for each put. But the disk is idle meanwhile,
    /// so with more cores more is handed over.
    /// </summary>
    private static readonly int InlineCompletions = Math.Max(1, 64 / Environment.ProcessorCount);

    private readonly Queue<PendingCommit> _queue = new();
    private readonly OpenDatabase _database;
    private readonly DiskMetrics _metrics;
    private readonly CommitStage _stage;
    private readonly Task _writer;
    private bool _closed;

    public GroupCommitter(OpenDatabase database, DiskMetrics metrics)
    {
        (_database, _metrics) = (database, metrics);
        _stage = new CommitStage(database.Read);
        _writer = Task.Factory.StartNew(
            WriteUntilClosed, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public int QueuedCommits
    {
        get
        {
            lock (_queue) return _queue.Count;
        }
    }

    public Task<CommitResult> CommitAsync(Commit commit)
    {
        PendingCommit pending = new(commit);
        lock (_queue)
        {
            ObjectDisposedException.ThrowIf(_closed, this);
            if (_queue.Count == MaxQueuedCommits)
            {
                throw new StoreException("Too many writes are waiting for the disk.") { IsTransient = true };
            }

            _queue.Enqueue(pending);
            if (_queue.Count == 1) Monitor.Pulse(_queue);
        }

        return pending.Task;
    }

    /// <summary>Writes what is queued, then stops.</summary>
    public async ValueTask DisposeAsync()
    {
        lock (_queue)
        {
            _closed = true;
            Monitor.Pulse(_queue);
        }

        await _writer;
    }

    private void WriteUntilClosed()
    {
        SharedThread.IsStoreWriter = true;
        List<PendingCommit> group = [];
        while (TakeGroup(group))
        {
            if (TryWrite(group)) CompleteGroup(group);
            // If the cores are all busy, it is with requests that could still join the next group. If not, this returns
            // at once.
            if (group.Count > 1) Thread.Yield();
            group.Clear();
        }
    }

    private bool TakeGroup(List<PendingCommit> group)
    {
        lock (_queue)
        {
            while (_queue.Count == 0 && !_closed) Monitor.Wait(_queue);
            while (group.Count < MaxGroupCommits && _queue.TryDequeue(out PendingCommit? pending)) group.Add(pending);
        }

        return group.Count > 0;
    }

    /// <summary>False if the group has failed, which its commits have then been told.</summary>
    private bool TryWrite(List<PendingCommit> group)
    {
        try
        {
            _database.RequireWritable();
            bool isFull = _database.Reserve.IsFull;
            foreach (PendingCommit pending in group) Stage(pending, isFull);
            if (!group.Exists(static pending => pending.Result.Applied)) return true;

            Dictionary<byte[], byte[]?> writes = _stage.FinishWrites();
            // Only a real write and sync can show a commit without changes that the disk takes them.
            if (writes.Count == 0 && _stage.DeletedRanges.Count == 0) writes[LocalKeys.Probe] = [];
            _database.WriteAndSync(writes, _stage.DeletedRanges);
            _metrics.CountGroup(group.Count);
            return true;
        }
        catch (Exception failure)
        {
            foreach (PendingCommit pending in group) pending.SetException(failure);
            return false;
        }
        finally
        {
            _stage.Clear();
        }
    }

    private void Stage(PendingCommit pending, bool isDiskFull)
    {
        Invariant.Require(!pending.Task.IsCompleted, "A commit completes only after its sync.");
        pending.IsRefused = isDiskFull && !DiskReserve.IsTakenWhenFull(pending.Commit);
        if (pending.IsRefused) return;
        pending.Result = _stage.Add(pending.Commit);
        if (pending.Result.Applied) _database.NoteDeletions(pending.Commit);
    }

    private static void CompleteGroup(List<PendingCommit> group)
    {
        foreach (PendingCommit[] some in group.Skip(InlineCompletions).Chunk(CompletionsPerWorkItem))
        {
            ThreadPool.UnsafeQueueUserWorkItem(Complete, some, preferLocal: false);
        }

        SharedThread.IsCurrent = true;
        Complete(group.Take(InlineCompletions));
        SharedThread.IsCurrent = false;
    }

    /// <summary>Runs what waits for the commits, one after another.</summary>
    private static void Complete(IEnumerable<PendingCommit> commits)
    {
        foreach (PendingCommit pending in commits)
        {
            if (pending.IsRefused) pending.SetException(OpenDatabase.NoRoom());
            else pending.SetResult(pending.Result);
        }
    }

    private sealed class PendingCommit(Commit commit) : TaskCompletionSource<CommitResult>
    {
        public Commit Commit => commit;

        public CommitResult Result { get; set; }

        public bool IsRefused { get; set; }
    }
}
