using System.Runtime.InteropServices;
using Stator.Storage;
using Stator.Threading;
using static Stator.RocksDb.Native;

namespace Stator.RocksDb;

/// <summary>Why an iterator has no entry.</summary>
internal enum ReadStop
{
    /// <summary>It has passed its whole range.</summary>
    End,

    /// <summary>The read has to be made again, on a thread that may block.</summary>
    Interrupted,

    /// <summary>It has stepped over as many deleted and old values in a row as it was allowed.</summary>
    Tombstones,
}

/// <summary>The native objects behind one read: its options, and its snapshot and iterator if it has them.</summary>
/// <remarks>
/// A view starts out reading from memory only, which is safe on a socket thread. Its methods return false where they
/// would have to touch the disk; the caller then moves to another thread, calls <see cref="AllowDisk"/> and tries
/// again. They also return false on the first report of corruption, which counts as damage only if a second read
/// confirms it.
/// </remarks>
internal sealed class ReadView : IDisposable
{
    private readonly DatabaseHandle _handle;
    private readonly nint _database;
    private readonly nint _options;
    private nint _snapshot;
    private nint _iterator;
    private nint _bounds;
    private bool _diskAllowed;
    private string? _corruption;

    /// <param name="snapshot">Whether all reads through the view must see the same instant.</param>
    public ReadView(DatabaseHandle handle, bool snapshot)
    {
        bool added = false;
        handle.DangerousAddRef(ref added);
        _handle = handle;
        _database = handle.DangerousGetHandle();
        _options = rocksdb_readoptions_create();
        rocksdb_readoptions_set_read_tier(_options, BlockCacheTier);
        if (snapshot) RenewSnapshot();
    }

    public EmptyRanges EmptyRanges => _handle.EmptyRanges;

    /// <summary>Ranges that are empty in the snapshot. Null if there is no snapshot.</summary>
    public RangeList? KnownEmpty { get; private set; }

    public ReadOnlySpan<byte> Key => View(rocksdb_iter_key(_iterator, out nuint length), length);

    public ReadOnlySpan<byte> Value => View(rocksdb_iter_value(_iterator, out nuint length), length);

    public bool HasEntry => rocksdb_iter_valid(_iterator) != 0;

    public bool Reads(DatabaseHandle handle) => handle == _handle;

    /// <summary>Copies of a range's entries. The view must allow reading the disk.</summary>
    public IEnumerable<StoreEntry> Entries(KeyRange range, ScanDirection direction = ScanDirection.Forward)
    {
        byte[]? lastKey = null;
        do
        {
            for (Seek(lastKey is null ? range : range.After(lastKey, direction), direction); HasEntry; Step(direction))
            {
                lastKey = Key.ToArray();
                yield return new StoreEntry(lastKey, Value.ToArray());
            }
        }
        while (WhyStopped() != ReadStop.End);
    }

    public void AllowDisk()
    {
        _diskAllowed = true;
        rocksdb_readoptions_set_read_tier(_options, 0);
    }

    /// <summary>A view of the same database as it is now, which may read the disk.</summary>
    public ReadView OpenLaterView()
    {
        ReadView later = new(_handle, snapshot: true);
        later.AllowDisk();
        return later;
    }

    /// <summary>Lets later reads see the present instant.</summary>
    public void RenewSnapshot()
    {
        CloseIterator();
        if (_snapshot != 0) rocksdb_release_snapshot(_database, _snapshot);
        KnownEmpty = EmptyRanges.During(this, static view => view._snapshot = rocksdb_create_snapshot(view._database));
        rocksdb_readoptions_set_snapshot(_options, _snapshot);
    }

    public bool TryGet(byte[] key, out byte[]? value)
    {
        if (_diskAllowed) SharedThread.RequireMayBlock();
        nint error = 0;
        nint slice = rocksdb_get_pinned(_database, _options, key, (nuint)key.Length, ref error);
        value = null;
        if (slice == 0) return Classify(error) == ReadStop.End;
        value = View(rocksdb_pinnableslice_value(slice, out nuint length), length).ToArray();
        rocksdb_pinnableslice_destroy(slice);
        return true;
    }

    /// <summary>Puts a new iterator on the first entry of the range, in the given direction.</summary>
    /// <param name="maxSkipped">How many deleted and old values it may step over in a row, or 0 for any number.</param>
    public void Seek(KeyRange range, ScanDirection direction, int maxSkipped = 0)
    {
        if (_diskAllowed) SharedThread.RequireMayBlock();
        CloseIterator();

        // RocksDB keeps pointers to the bounds, so they must not move. Without bounds it would walk deleted keys past
        // the range.
        (byte[] start, byte[] end) = range;
        _bounds = Marshal.AllocHGlobal(start.Length + end.Length);
        Marshal.Copy(start, 0, _bounds, start.Length);
        Marshal.Copy(end, 0, _bounds + start.Length, end.Length);
        rocksdb_readoptions_set_iterate_lower_bound(_options, _bounds, (nuint)start.Length);
        rocksdb_readoptions_set_iterate_upper_bound(_options, _bounds + start.Length, (nuint)end.Length);
        rocksdb_readoptions_set_max_skippable_internal_keys(_options, (ulong)maxSkipped);

        _iterator = rocksdb_create_iterator(_database, _options);
        if (direction == ScanDirection.Forward) rocksdb_iter_seek_to_first(_iterator);
        else rocksdb_iter_seek_to_last(_iterator);
    }

    public void Step(ScanDirection direction)
    {
        if (direction == ScanDirection.Forward) rocksdb_iter_next(_iterator);
        else rocksdb_iter_prev(_iterator);
    }

    public ReadStop WhyStopped()
    {
        nint error = 0;
        rocksdb_iter_get_error(_iterator, ref error);
        return Classify(error);
    }

    public void Dispose()
    {
        CloseIterator();
        if (_snapshot != 0) rocksdb_release_snapshot(_database, _snapshot);
        rocksdb_readoptions_destroy(_options);
        _handle.DangerousRelease();
    }

    private ReadStop Classify(nint error)
    {
        if (TakeError(error) is not { } message) return ReadStop.End;
        if (message.StartsWith("Result incomplete: Too many internal keys", StringComparison.Ordinal))
        {
            return ReadStop.Tombstones;
        }

        if (!_diskAllowed && message.StartsWith("Result incomplete", StringComparison.Ordinal)) return ReadStop.Interrupted;

        // The message has the file, the offset and the checksum that was computed, so it is the same only if the bytes
        // are.
        if (message == _corruption)
        {
            throw new StoreException(message) { IsDamage = true, ClientMessage = "A file on the server's disk is damaged." };
        }

        if (_corruption is null && message.StartsWith("Corruption", StringComparison.Ordinal))
        {
            _corruption = message;
            return ReadStop.Interrupted;
        }

        throw new StoreException(message)
        {
            IsTransient = true,
            ClientMessage = "A file on the server's disk cannot be read at present.",
        };
    }

    private void CloseIterator()
    {
        if (_iterator != 0) rocksdb_iter_destroy(_iterator);
        Marshal.FreeHGlobal(_bounds);
        (_iterator, _bounds) = (0, 0);
    }
}
