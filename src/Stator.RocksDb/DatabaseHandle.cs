using Microsoft.Win32.SafeHandles;
using Stator.Storage;
using static Stator.RocksDb.Native;

namespace Stator.RocksDb;

/// <summary>An open RocksDB database. It closes once it is disposed and the last <see cref="ReadView"/> has let go of it.</summary>
internal sealed class DatabaseHandle() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true)
{
    private readonly TaskCompletionSource _closed = new();

    /// <summary>The number of the last change that was written.</summary>
    public ulong Sequence => rocksdb_get_latest_sequence_number(this);

    /// <param name="options">In RocksDB's option string syntax.</param>
    /// <exception cref="StoreException">With RocksDB's own message.</exception>
    public static DatabaseHandle Open(string path, string options, bool readOnly = false)
    {
        nint parsed = rocksdb_options_create();
        try
        {
            nint error = 0;
            rocksdb_get_options_from_string(parsed, options, parsed, ref error);
            ThrowIfFailed(error);
            DatabaseHandle database = readOnly ? rocksdb_open_for_read_only(parsed, path, 0, ref error) : rocksdb_open(parsed, path, ref error);
            ThrowIfFailed(error);
            return database;
        }
        finally
        {
            rocksdb_options_destroy(parsed);
        }
    }

    /// <summary>Applies the staged changes as one record of the write-ahead log. They become visible after it is synced.</summary>
    public void WriteAndSync(CommitStage stage)
    {
        Dictionary<byte[], byte[]?> writes = stage.FinishWrites();
        if (writes.Count == 0 && stage.DeletedRanges.Count == 0) return;

        nint batch = rocksdb_writebatch_create();
        nint options = rocksdb_writeoptions_create();
        try
        {
            foreach ((byte[] start, byte[] end) in stage.DeletedRanges)
            {
                rocksdb_writebatch_delete_range(batch, start, (nuint)start.Length, end, (nuint)end.Length);
            }
            foreach ((byte[] key, byte[]? value) in writes)
            {
                if (value is null) rocksdb_writebatch_delete(batch, key, (nuint)key.Length);
                else rocksdb_writebatch_put(batch, key, (nuint)key.Length, value, (nuint)value.Length);
            }
            nint error = 0;
            rocksdb_writeoptions_set_sync(options, 1);
            rocksdb_write(this, options, batch, ref error);
            ThrowIfFailed(error);
        }
        finally
        {
            rocksdb_writeoptions_destroy(options);
            rocksdb_writebatch_destroy(batch);
        }
    }

    /// <summary>Moves the write-ahead log's contents into table files, which makes the next start quick. If it fails the log still has them.</summary>
    public bool TryFlush()
    {
        nint error = 0;
        nint options = rocksdb_flushoptions_create();
        rocksdb_flush(this, options, ref error);
        rocksdb_flushoptions_destroy(options);
        return TakeError(error) is null;
    }

    /// <remarks>The C API gives no result. A failure shows in the count of errors, and a database that has stopped writing fails a flush.</remarks>
    public bool TryCompact(KeyRange range)
    {
        const byte ForceLastLevel = 2;
        ulong errorsBefore = BackgroundErrors();
        nint options = rocksdb_compactoptions_create();
        rocksdb_compactoptions_set_bottommost_level_compaction(options, ForceLastLevel);
        rocksdb_compact_range_opt(this, options, range.Start, (nuint)range.Start.Length, range.End, (nuint)range.End.Length);
        rocksdb_compactoptions_destroy(options);
        return BackgroundErrors() == errorsBefore && TryFlush();
    }

    /// <summary>Returns once the reads in progress have ended and the database's files are free.</summary>
    public void CloseAndWait()
    {
        Dispose();
        _closed.Task.Wait();
    }

    protected override bool ReleaseHandle()
    {
        rocksdb_close(handle);
        _closed.SetResult();
        return true;
    }

    private ulong BackgroundErrors() => rocksdb_property_int(this, "rocksdb.background-errors", out ulong count) == 0
        ? count
        : throw new StoreException("RocksDB does not report its background errors.");

    private static void ThrowIfFailed(nint error)
    {
        if (TakeError(error) is { } message) throw new StoreException(message);
    }
}
