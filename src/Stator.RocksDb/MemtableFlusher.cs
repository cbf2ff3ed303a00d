namespace Stator.RocksDb;

/// <summary>Flushes the memtable once scans have spent more on stepping through it than a flush would cost.</summary>
/// <remarks>
/// The memtable is a linked list that keeps every version of a key, so a step through it is several times as slow as
/// one through a file's block, and slower with each update. RocksDB flushes only as writes arrive, and that includes
/// its own trigger for slow scans, so a table that is written and then read would stay slow. Any thread may count.
/// </remarks>
internal sealed class MemtableFlusher(OpenDatabase database) : IAsyncDisposable
{
    /// <summary>About a tenth of a second of steps, so that even a small memtable's flush and its syncs are repaid.</summary>
    private const long StepsPerCheck = 200_000;

    /// <summary>Flushing an entry, and compacting it later, costs about as much as this many steps.</summary>
    private const int StepsPerEntry = 4;

    /// <summary>A smaller memtable stays in the processor's cache, and its file would only be one more to search.</summary>
    private const int MinEntries = 1000;

    private readonly Lock _lock = new();
    private long _steps;
    private long _stepsAtNextCheck = StepsPerCheck;
    private Task _checking = Task.CompletedTask;

    public void CountSteps(long steps)
    {
        if (steps == 0 || Interlocked.Add(ref _steps, steps) < Volatile.Read(ref _stepsAtNextCheck)) return;
        lock (_lock)
        {
            if (!_checking.IsCompleted) return;

            // A flush waits for the disk, and reads need the pool's few threads.
            _checking = Task.Factory.StartNew(
                FlushIfRepaid, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
    }

    /// <summary>No scan may be in progress.</summary>
    public ValueTask DisposeAsync() => new(_checking);

    private void FlushIfRepaid()
    {
        try
        {
            if (database.HandleAsync() is not { IsCompletedSuccessfully: true, Result: var handle }) return;
            long entries = handle.MemtableEntries;
            if (Volatile.Read(ref _steps) < entries * StepsPerEntry) return;

            // A flush that fails is counted by RocksDB, and the next write finds that.
            if (entries >= MinEntries && !database.Reserve.IsFull) handle.TryFlush();
            Volatile.Write(ref _steps, 0);
        }
        catch (ObjectDisposedException)
        {
            // The database is being reopened, which empties the memtable.
        }
        finally
        {
            Volatile.Write(ref _stepsAtNextCheck, Volatile.Read(ref _steps) + StepsPerCheck);
        }
    }
}
