using Stator.Model;
using Stator.Storage;
using Stator.Threading;

namespace Stator.RocksDb;

/// <summary>The folder's RocksDB database, which is closed and opened again to recover from a failed write.</summary>
/// <remarks>
/// After a write or sync fails RocksDB refuses all others, and its C API has no call to resume. Reads go on from the
/// open database until the disk works again, and wait only for the reopening itself. Only the writing thread calls
/// <see cref="RequireWritable"/>, <see cref="NoteDeletions"/> and <see cref="WriteAndSync"/>.
/// </remarks>
internal sealed class OpenDatabase : IDisposable
{
    private const int RecoveryPeriodMilliseconds = 1000;

    private readonly DataFolder _folder;
    private readonly DiskMetrics _metrics;
    private readonly Watermark _watermark;
    private readonly Recovery _recovery;
    private readonly Func<byte[], byte[]?> _read;
    private volatile Task<DatabaseHandle> _handle;
    private volatile bool _hasFailed;
    private volatile bool _isClosing;
    private StoreException? _failure;
    private long _nextRecovery;
    private ulong _durableSequence;
    private long _bytesUntilRoomCheck;
    private long _nextRoomCheck;

    public OpenDatabase(DataFolder folder, int memoryMegabytes, DiskMetrics metrics)
    {
        Cache = new ReadCache(RocksDbOptions.ReadCacheBytes(memoryMegabytes));
        _folder = folder;
        _metrics = metrics;
        _read = Read;
        Reserve = new DiskReserve(folder);
        _watermark = folder.OpenWatermark();
        _recovery = new Recovery(folder, RocksDbOptions.For(memoryMegabytes), _watermark);
        try
        {
            if (!folder.IsNew) _recovery.Prepare();
            bool MayOpenReadOnly(StoreException failure) => !folder.IsNew && IsLackOfRoom(failure);
            _handle = Task.FromResult(OpenForWritingOrReading(MayOpenReadOnly));
            Garbage = GarbageLedger.Load(_handle.Result);
        }
        catch (StoreException)
        {
            _watermark.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Whether a write has ever failed. It may have reached the log all the same, and then shows up after a crash.
    /// </summary>
    public bool HasFailed => _hasFailed;

    public ReadCache Cache { get; }

    public GarbageLedger Garbage { get; }

    public DiskReserve Reserve { get; }

    public static StoreException NoRoom() =>
        WriteFailed(new StoreException("The disk is full. Delete tables or items, or add room."));

    /// <summary>
    /// Its methods throw <see cref="ObjectDisposedException"/> if it is closed for reopening meanwhile.
    /// </summary>
    public Task<DatabaseHandle> HandleAsync() => _handle;

    public async ValueTask<ReadView> OpenViewAsync(bool snapshot)
    {
        while (true)
        {
            Task<DatabaseHandle> current = _handle;
            try
            {
                return new ReadView(await current, snapshot);
            }
            catch (ObjectDisposedException) when (current != _handle)
            {
                // It was closed for reopening in between.
            }
        }
    }

    /// <summary>False once the view's database is being closed for reopening.</summary>
    public bool IsCurrent(ReadView view) => _handle is { IsCompletedSuccessfully: true } current && view.Reads(current.Result);

    /// <summary>Reads a key for the writing thread, which may block.</summary>
    public byte[]? Read(byte[] key)
    {
        if (Cache.FindValue(key, out ReadCache.Ticket ticket) is { } cached) return cached;
        using ReadView view = new(_handle.Result, snapshot: false);
        view.AllowDisk();
        byte[]? value;
        while (!view.TryGet(key, out value)) continue;
        if (value is not null) Cache.AddValue(ticket, key, value);
        return value;
    }

    /// <summary>Also brings <see cref="DiskReserve.IsFull"/> up to date.</summary>
    /// <exception cref="StoreException">An earlier write failed, and the disk has not recovered.</exception>
    public void RequireWritable()
    {
        long now = Environment.TickCount64;
        bool isCheckDue = _bytesUntilRoomCheck <= 0 || now >= _nextRoomCheck;
        if (isCheckDue && _failure is null && _handle.Result.BackgroundErrors > 0)
        {
            // RocksDB may go on taking writes, but compacts no more until it is reopened.
            _failure = new StoreException($"A flush or compaction in {_folder.Location} failed.");
        }

        if (_failure is not null && now >= _nextRecovery)
        {
            Reserve.Release();
            if (_folder.CanBeWritten()) Reopen();
            _nextRecovery = Environment.TickCount64 + RecoveryPeriodMilliseconds;
        }

        if (_failure is not null) throw WriteFailed(_failure);
        if (!isCheckDue) return;
        Reserve.Adjust(_handle.Result);
        _bytesUntilRoomCheck = DiskReserve.StepBytes / 4;
        _nextRoomCheck = now + RecoveryPeriodMilliseconds;
    }

    public void NoteDeletions(Commit commit) => Garbage.Note(commit, _handle.Result, _read);

    public void WriteAndSync(Dictionary<byte[], byte[]?> writes, IReadOnlyList<KeyRange> deletedRanges)
    {
        Invariant.Require(
            SharedThread.IsStoreWriter && _failure is null, "Only the writing thread writes, and never after a failure.");
        DatabaseHandle database = _handle.Result;
        Garbage.SaveTo(writes);
        long stalledBefore = ThreadCounters.StalledNanoseconds;
        Cache.BeginWrite(writes, clears: deletedRanges.Count > 0);
        bool isDurable = false;
        _metrics.BeginSync();
        try
        {
            _bytesUntilRoomCheck -= database.WriteAndSync(writes, deletedRanges);
            isDurable = true;
        }
        catch (StoreException failure)
        {
            _failure = failure;
            _hasFailed = true;
            _nextRoomCheck = 0;
            throw WriteFailed(failure);
        }
        finally
        {
            _metrics.EndSync(ThreadCounters.StalledNanoseconds - stalledBefore);
            Cache.EndWrite(isDurable);
        }

        MarkDurable(database);
    }

    /// <summary>
    /// Rewrites the files that hold a range, so that no overwritten or deleted value of it is left on disk.
    /// </summary>
    /// <exception cref="StoreException">Some may be left.</exception>
    public async ValueTask CompactAsync(KeyRange range)
    {
        DatabaseHandle database = await _handle;
        // It can take minutes, and reads need the pool's few threads.
        bool isDone = !_isClosing && await Task.Factory.StartNew(
            () => database.TryCompact(range), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        if (!isDone) throw WriteFailed(new StoreException($"Rewriting the files in {_folder.Location} failed."));
    }

    /// <summary>Makes <see cref="CompactAsync"/> fail from now on, at once if it is running.</summary>
    public void CancelCompactions()
    {
        _isClosing = true;
        if (_handle is { IsCompletedSuccessfully: true } handle) handle.Result.CancelCompactions();
    }

    public void Dispose()
    {
        Reserve.Dispose();
        if (_failure is null) _handle.Result.TryFlush();
        if (_handle.IsCompletedSuccessfully) _handle.Result.CloseAndWait();
        _watermark.Dispose();
    }

    private static StoreException WriteFailed(Exception cause) => new(cause.Message, cause)
    {
        IsTransient = true,
        ClientMessage = "The server's disk is full or failing, so it cannot take writes at present.",
    };

    /// <summary>
    /// RocksDB's own words for its code, on every system. A quota has no code, only the C library's words.
    /// </summary>
    private static bool IsLackOfRoom(StoreException failure) =>
        failure.Message.Contains("No space left on device", StringComparison.Ordinal) ||
        failure.Message.Contains("quota exceeded", StringComparison.Ordinal);

    private void MarkDurable(DatabaseHandle database)
    {
        ulong sequence = database.Sequence;
        Invariant.Require(sequence >= _durableSequence, "The database never goes back before an acknowledged write.");
        _durableSequence = sequence;
        _watermark.Update(sequence);
    }

    private void Reopen()
    {
        Task<DatabaseHandle> old = _handle;
        TaskCompletionSource<DatabaseHandle> reopened = new(TaskCreationOptions.RunContinuationsAsynchronously);
        Cache.BeginWrite([], clears: true);
        _handle = reopened.Task;
        if (old.IsCompletedSuccessfully) old.Result.CloseAndWait();
        try
        {
            _recovery.DiscardWritesAfter(_durableSequence);
            reopened.SetResult(OpenForWritingOrReading(mayFallBackFrom: _ => true));
        }
        catch (Exception failure)
        {
            _failure = WriteFailed(failure);
            reopened.SetException(_failure);
        }

        Cache.EndWrite(isDurable: false);
    }

    private DatabaseHandle OpenForWritingOrReading(Func<StoreException, bool> mayFallBackFrom)
    {
        DatabaseHandle database;
        try
        {
            database = _recovery.OpenForWriting();
            _failure = null;
        }
        catch (StoreException failure) when (mayFallBackFrom(failure))
        {
            _failure = failure;
            database = _recovery.OpenForReading();
        }

        MarkDurable(database);
        return database;
    }
}
