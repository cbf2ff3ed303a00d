using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Stator.Storage;
using static Stator.RocksDb.Native;

namespace Stator.RocksDb;

/// <summary>
/// An open RocksDB database. It closes once it is disposed and the last <see cref="ReadView"/> has let go of it.
/// </summary>
internal sealed class DatabaseHandle() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true)
{
    private readonly TaskCompletionSource _closed = new();
    private volatile bool _areCompactionsCancelled;

    public EmptyRanges EmptyRanges { get; } = new();

    /// <summary>The number of the last change that was written.</summary>
    public ulong Sequence => rocksdb_get_latest_sequence_number(this);

    public long MemtableBytes => Property("rocksdb.cur-size-all-mem-tables");

    /// <summary>Of the memtable that takes the writes. Each version of a key counts.</summary>
    public long MemtableEntries => Property("rocksdb.num-entries-active-mem-table");

    /// <summary>The table files and the memtables.</summary>
    public long Bytes => Property("rocksdb.live-sst-files-size") + MemtableBytes;

    public long EstimatedKeys => Property("rocksdb.estimate-num-keys");

    public bool IsCompacting => Property("rocksdb.num-running-compactions") + Property("rocksdb.compaction-pending") > 0;

    /// <summary>How many flushes and compactions have failed since it was opened.</summary>
    public long BackgroundErrors => Property("rocksdb.background-errors");

    /// <param name="options">In RocksDB's option string syntax.</param>
    /// <param name="logFolder">Where to look for write-ahead logs, if not beside the other files.</param>
    /// <exception cref="StoreException">With RocksDB's own message.</exception>
    public static DatabaseHandle Open(string path, string options, bool readOnly = false, string? logFolder = null)
    {
        nint parsed = rocksdb_options_create();
        try
        {
            nint error = 0;
            rocksdb_get_options_from_string(parsed, options, parsed, ref error);
            ThrowIfFailed(error);
            if (logFolder is not null) rocksdb_options_set_wal_dir(parsed, logFolder);
            DatabaseHandle database = readOnly
                ? rocksdb_open_for_read_only(parsed, path, 0, ref error)
                : rocksdb_open(parsed, path, ref error);
            ThrowIfFailed(error);
            return database;
        }
        finally
        {
            rocksdb_options_destroy(parsed);
        }
    }

    /// <summary>
    /// Applies the changes as one record of the write-ahead log, and returns its size. They become visible after it is
    /// synced.
    /// </summary>
    public long WriteAndSync(Dictionary<byte[], byte[]?> writes, IReadOnlyList<KeyRange> deletedRanges)
    {
        EmptyRanges.BeginWrite(writes);
        nint batch = rocksdb_writebatch_create();
        nint options = rocksdb_writeoptions_create();
        try
        {
            foreach ((byte[] start, byte[] end) in deletedRanges)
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
            rocksdb_writebatch_data(batch, out nuint bytes);
            return (long)bytes;
        }
        finally
        {
            EmptyRanges.EndWrite();
            rocksdb_writeoptions_destroy(options);
            rocksdb_writebatch_destroy(batch);
        }
    }

    /// <summary>
    /// Moves the write-ahead log's contents into table files, which makes the next start quick. If it fails the log
    /// still has them.
    /// </summary>
    public bool TryFlush()
    {
        nint error = 0;
        nint options = rocksdb_flushoptions_create();
        rocksdb_flush(this, options, ref error);
        rocksdb_flushoptions_destroy(options);
        return TakeError(error) is null;
    }

    /// <remarks>
    /// The C API gives no result. A failure shows in the count of errors, and a database that has stopped writing fails
    /// a flush.
    /// </remarks>
    public bool TryCompact(KeyRange range)
    {
        // This spares the files that the same call has just written.
        const byte ForceLastLevelOnce = 3;
        nint options = rocksdb_compactoptions_create();
        rocksdb_compactoptions_set_bottommost_level_compaction(options, ForceLastLevelOnce);
        rocksdb_compact_range_opt(this, options, range.Start, (nuint)range.Start.Length, range.End, (nuint)range.End.Length);
        rocksdb_compactoptions_destroy(options);
        return !_areCompactionsCancelled && BackgroundErrors == 0 && TryFlush();
    }

    /// <summary>Ends a running <see cref="TryCompact"/>, and fails all later ones.</summary>
    public void CancelCompactions()
    {
        _areCompactionsCancelled = true;
        try
        {
            rocksdb_disable_manual_compaction(this);
        }
        catch (ObjectDisposedException)
        {
            // Closing it has done the same.
        }
    }

    /// <summary>
    /// Removes the files above level 0 that lie wholly in the range. It needs no room, and ignores snapshots.
    /// </summary>
    public void DeleteFilesWithin(KeyRange range)
    {
        nint error = 0;
        rocksdb_delete_file_in_range(this, range.Start, (nuint)range.Start.Length, range.End, (nuint)range.End.Length, ref error);
        ThrowIfFailed(error);
    }

    public bool HasSnapshotBefore(ulong sequence)
    {
        ulong oldest = (ulong)Property("rocksdb.oldest-snapshot-sequence");
        return oldest > 0 && oldest < sequence;
    }

    /// <summary>
    /// The room that a range takes in the files and the memtables, deleted values included. It may read the files'
    /// indexes.
    /// </summary>
    public unsafe long ApproximateBytes(KeyRange range)
    {
        nint error = 0;
        nint options = rocksdb_size_approximation_options_create();
        rocksdb_size_approximation_options_set_include_memtables(options, 1);
        fixed (byte* start = range.Start, end = range.End)
        {
            rocksdb_approximate_sizes_with_options(
                this,
                options,
                ranges: 1,
                [(nint)start],
                [(nuint)range.Start.Length],
                [(nint)end],
                [(nuint)range.End.Length],
                out ulong bytes,
                ref error);
            rocksdb_size_approximation_options_destroy(options);
            ThrowIfFailed(error);
            return (long)bytes;
        }
    }

    public List<TableFile> TableFiles()
    {
        nint live = rocksdb_livefiles(this);
        List<TableFile> files = [];
        for (int i = 0; i < rocksdb_livefiles_count(live); i++)
        {
            files.Add(new TableFile(
                Marshal.PtrToStringUTF8(rocksdb_livefiles_name(live, i))!,
                rocksdb_livefiles_level(live, i),
                (long)rocksdb_livefiles_size(live, i),
                View(rocksdb_livefiles_smallestkey(live, i, out nuint firstLength), firstLength).ToArray(),
                View(rocksdb_livefiles_largestkey(live, i, out nuint lastLength), lastLength).ToArray()));
        }

        rocksdb_livefiles_destroy(live);
        return files;
    }

    /// <summary>Returns once the reads in progress have ended and the database's files are free.</summary>
    public void CloseAndWait()
    {
        CancelCompactions();
        Dispose();
        _closed.Task.Wait();
    }

    protected override bool ReleaseHandle()
    {
        rocksdb_close(handle);
        _closed.SetResult();
        return true;
    }

    private long Property(string name)
    {
        int status = rocksdb_property_int(this, name, out ulong value);
        if (status != 0) throw new StoreException($"RocksDB does not report {name}.");
        return (long)value;
    }

    private static void ThrowIfFailed(nint error)
    {
        if (TakeError(error) is { } message) throw new StoreException(message);
    }
}
