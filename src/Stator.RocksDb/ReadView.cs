using System.Runtime.InteropServices;
using Stator.Storage;
using static Stator.RocksDb.Native;

namespace Stator.RocksDb;

/// <summary>The native objects behind one read: its options, and its snapshot and iterator if it has them.</summary>
/// <remarks>
/// A view starts out reading from memory only, which is safe on a socket thread. Its methods return false where they would have
/// to touch the disk; the caller then moves to another thread, calls <see cref="AllowDisk"/> and tries again.
/// </remarks>
internal sealed class ReadView : IDisposable
{
    private readonly DatabaseHandle _handle;
    private readonly nint _database;
    private readonly nint _options;
    private readonly nint _snapshot;
    private nint _iterator;
    private nint _bounds;
    private bool _diskAllowed;

    /// <param name="snapshot">Whether all reads through the view must see the same instant.</param>
    public ReadView(DatabaseHandle handle, bool snapshot)
    {
        bool added = false;
        handle.DangerousAddRef(ref added);
        _handle = handle;
        _database = handle.DangerousGetHandle();
        _options = rocksdb_readoptions_create();
        rocksdb_readoptions_set_read_tier(_options, BlockCacheTier);
        if (snapshot) rocksdb_readoptions_set_snapshot(_options, _snapshot = rocksdb_create_snapshot(_database));
    }

    public ReadOnlySpan<byte> Key => View(rocksdb_iter_key(_iterator, out nuint length), length);

    public ReadOnlySpan<byte> Value => View(rocksdb_iter_value(_iterator, out nuint length), length);

    public bool HasEntry => rocksdb_iter_valid(_iterator) != 0;

    public void AllowDisk()
    {
        _diskAllowed = true;
        rocksdb_readoptions_set_read_tier(_options, 0);
    }

    public bool TryGet(byte[] key, out byte[]? value)
    {
        nint error = 0;
        nint slice = rocksdb_get_pinned(_database, _options, key, (nuint)key.Length, ref error);
        value = null;
        if (slice == 0) return Succeeded(error);
        value = View(rocksdb_pinnableslice_value(slice, out nuint length), length).ToArray();
        rocksdb_pinnableslice_destroy(slice);
        return true;
    }

    /// <summary>Puts a new iterator on the first entry of the range, in the given direction.</summary>
    public void Seek(KeyRange range, ScanDirection direction)
    {
        CloseIterator();

        // RocksDB keeps pointers to the bounds, so they must not move. Without bounds it would walk deleted keys past the range.
        (byte[] start, byte[] end) = range;
        _bounds = Marshal.AllocHGlobal(start.Length + end.Length);
        Marshal.Copy(start, 0, _bounds, start.Length);
        Marshal.Copy(end, 0, _bounds + start.Length, end.Length);
        rocksdb_readoptions_set_iterate_lower_bound(_options, _bounds, (nuint)start.Length);
        rocksdb_readoptions_set_iterate_upper_bound(_options, _bounds + start.Length, (nuint)end.Length);

        _iterator = rocksdb_create_iterator(_database, _options);
        if (direction == ScanDirection.Forward) rocksdb_iter_seek_to_first(_iterator);
        else rocksdb_iter_seek_to_last(_iterator);
    }

    public void Step(ScanDirection direction)
    {
        if (direction == ScanDirection.Forward) rocksdb_iter_next(_iterator);
        else rocksdb_iter_prev(_iterator);
    }

    /// <summary>Whether an iterator that has no entry has passed the whole range, rather than stopped short of the disk.</summary>
    public bool ReachedEnd()
    {
        nint error = 0;
        rocksdb_iter_get_error(_iterator, ref error);
        return Succeeded(error);
    }

    public void Dispose()
    {
        CloseIterator();
        if (_snapshot != 0) rocksdb_release_snapshot(_database, _snapshot);
        rocksdb_readoptions_destroy(_options);
        _handle.DangerousRelease();
    }

    private bool Succeeded(nint error) => TakeError(error) switch
    {
        null => true,
        string message when !_diskAllowed && message.StartsWith("Result incomplete", StringComparison.Ordinal) => false,
        string message when message.EndsWith("Too many open files", StringComparison.Ordinal) => throw new StoreException(message) { IsTransient = true },
        string message => throw new StoreException(message) { ClientMessage = "A file on the server's disk is damaged or cannot be read." },
    };

    private void CloseIterator()
    {
        if (_iterator != 0) rocksdb_iter_destroy(_iterator);
        Marshal.FreeHGlobal(_bounds);
        (_iterator, _bounds) = (0, 0);
    }
}
