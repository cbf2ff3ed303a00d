using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>The folder's RocksDB database, which is closed and opened again to recover from a failed write.</summary>
/// <remarks>
/// After a write or sync fails RocksDB refuses all others, and its C API has no call to resume. Reads go on from the open
/// database until the disk works again, and wait only for the reopening itself. Only the writing thread calls
/// <see cref="WriteAndSync"/> and <see cref="RequireWritable"/>.
/// </remarks>
internal sealed class OpenDatabase : IDisposable
{
    private const int RecoveryPeriodMilliseconds = 1000;

    private readonly DataFolder _folder;
    private readonly string _options;
    private readonly Watermark _watermark;
    private volatile Task<DatabaseHandle> _handle;
    private volatile bool _hasFailed;
    private StoreException? _failure;
    private long _nextRecovery;

    public OpenDatabase(DataFolder folder, string options)
    {
        (_folder, _options) = (folder, options);
        _watermark = folder.OpenWatermark();
        try
        {
            // Opening for writing deletes the files that a damaged manifest has forgotten. With no log to replay, a look first is cheap.
            if (!folder.IsNew && folder.LogBytes == 0) Verified(DatabaseHandle.Open(folder.RocksDbPath, options, readOnly: true)).CloseAndWait();
            // An existing database that has lost a file must be reported, not replaced by an empty one.
            _handle = Task.FromResult(Verified(DatabaseHandle.Open(folder.RocksDbPath, $"{options};create_if_missing={(folder.IsNew ? "true" : "false")}")));
        }
        catch (StoreException)
        {
            _watermark.Dispose();
            throw;
        }
    }

    /// <summary>Whether a write has ever failed. It may have reached the log all the same, and then shows up after reopening.</summary>
    public bool HasFailed => _hasFailed;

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

    /// <summary>Reads a key for the writing thread, which may block.</summary>
    public byte[]? Read(byte[] key)
    {
        using ReadView view = new(_handle.Result, snapshot: false);
        view.AllowDisk();
        view.TryGet(key, out byte[]? value);
        return value;
    }

    /// <exception cref="StoreException">An earlier write failed, and the disk has not recovered.</exception>
    public void RequireWritable()
    {
        if (_failure is not null && Environment.TickCount64 >= _nextRecovery)
        {
            if (_folder.CanBeWritten()) Reopen();
            _nextRecovery = Environment.TickCount64 + RecoveryPeriodMilliseconds;
        }
        if (_failure is not null) throw WriteFailed(_failure);
    }

    public void WriteAndSync(CommitStage stage)
    {
        try
        {
            _handle.Result.WriteAndSync(stage);
            _watermark.UpdateIfDue(_handle.Result);
        }
        catch (StoreException failure)
        {
            (_failure, _hasFailed) = (failure, true);
            throw WriteFailed(failure);
        }
    }

    /// <summary>Rewrites the files that hold a range, so that no overwritten or deleted value of it is left on disk. It blocks.</summary>
    /// <exception cref="StoreException">Some may be left.</exception>
    public async ValueTask CompactAsync(KeyRange range)
    {
        if (!(await _handle).TryCompact(range)) throw WriteFailed(new StoreException($"Rewriting the files in {_folder.Location} failed."));
    }

    public void Dispose()
    {
        if (_failure is null && _handle.Result.TryFlush()) _watermark.Update(_handle.Result);
        if (_handle.IsCompletedSuccessfully) _handle.Result.CloseAndWait();
        _watermark.Dispose();
    }

    private static StoreException WriteFailed(StoreException cause) => new(cause.Message, cause)
    {
        IsTransient = true,
        ClientMessage = "The server's disk is full or failing, so it cannot take writes at present.",
    };

    private DatabaseHandle Verified(DatabaseHandle database)
    {
        try
        {
            _watermark.Verify(database);
            return database;
        }
        catch (StoreException)
        {
            database.CloseAndWait();
            throw;
        }
    }

    private void Reopen()
    {
        Task<DatabaseHandle> old = _handle;
        TaskCompletionSource<DatabaseHandle> reopened = new(TaskCreationOptions.RunContinuationsAsynchronously);
        _handle = reopened.Task;
        if (old.IsCompletedSuccessfully) old.Result.CloseAndWait();
        try
        {
            reopened.SetResult(OpenForWritingOrReading());
        }
        catch (StoreException failure)
        {
            reopened.SetException(failure);
        }
    }

    private DatabaseHandle OpenForWritingOrReading()
    {
        try
        {
            DatabaseHandle writable = Verified(DatabaseHandle.Open(_folder.RocksDbPath, _options));
            _failure = null;
            return writable;
        }
        catch (StoreException failure)
        {
            _failure = failure;
            return Verified(DatabaseHandle.Open(_folder.RocksDbPath, _options, readOnly: true));
        }
    }
}
