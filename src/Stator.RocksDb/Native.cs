using System.Runtime.InteropServices;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>The part of RocksDB's C API (<c>include/rocksdb/c.h</c>) that the store uses.</summary>
/// <remarks>
/// An <c>error</c> must be zero on entry. On failure it is set to a message that <see cref="TakeError"/> frees.
/// </remarks>
internal static partial class Native
{
    /// <summary>The read tier that fails with "incomplete" where it would have to read a file.</summary>
    public const int BlockCacheTier = 1;

    private const string Library = "rocksdb";

    /// <exception cref="StoreException">The library is missing, or was built for another system.</exception>
    public static void RequireLibrary()
    {
        try
        {
            rocksdb_free(0);
        }
        catch (Exception failure) when (failure is DllNotFoundException or BadImageFormatException)
        {
            throw new StoreException(
                $"RocksDB's library cannot be loaded on {RuntimeInformation.RuntimeIdentifier}. It belongs in "
                + $"{AppContext.BaseDirectory}, and on Linux it needs glibc 2.34 and libgcc. "
                + "Install Stator again, or use --in-memory or --postgres, which work without it.",
                failure);
        }
    }

    public static string? TakeError(nint error)
    {
        if (error == 0) return null;
        string? message = Marshal.PtrToStringUTF8(error);
        rocksdb_free(error);
        return message;
    }

    /// <summary>
    /// A view of memory that RocksDB owns. It is valid until the object that it came from moves on or is destroyed.
    /// </summary>
    public static unsafe ReadOnlySpan<byte> View(nint data, nuint length) => new((void*)data, checked((int)length));

    [LibraryImport(Library)]
    public static partial void rocksdb_free(nint pointer);

    [LibraryImport(Library)]
    public static partial nint rocksdb_options_create();

    [LibraryImport(Library)]
    public static partial void rocksdb_options_destroy(nint options);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial void rocksdb_get_options_from_string(nint defaults, string text, nint options, ref nint error);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial DatabaseHandle rocksdb_open(nint options, string path, ref nint error);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial DatabaseHandle rocksdb_open_for_read_only(
        nint options, string path, byte errorIfLogExists, ref nint error);

    [LibraryImport(Library)]
    public static partial void rocksdb_close(nint database);

    [LibraryImport(Library)]
    public static partial ulong rocksdb_get_latest_sequence_number(DatabaseHandle database);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int rocksdb_property_int(DatabaseHandle database, string name, out ulong value);

    [LibraryImport(Library)]
    public static partial nint rocksdb_flushoptions_create();

    [LibraryImport(Library)]
    public static partial void rocksdb_flushoptions_destroy(nint options);

    [LibraryImport(Library)]
    public static partial void rocksdb_flush(DatabaseHandle database, nint options, ref nint error);

    [LibraryImport(Library)]
    public static partial nint rocksdb_compactoptions_create();

    [LibraryImport(Library)]
    public static partial void rocksdb_compactoptions_destroy(nint options);

    [LibraryImport(Library)]
    public static partial void rocksdb_compactoptions_set_bottommost_level_compaction(nint options, byte mode);

    [LibraryImport(Library)]
    public static partial void rocksdb_compact_range_opt(
        DatabaseHandle database,
        nint options,
        ReadOnlySpan<byte> start,
        nuint startLength,
        ReadOnlySpan<byte> end,
        nuint endLength);

    [LibraryImport(Library)]
    public static partial nint rocksdb_create_snapshot(nint database);

    [LibraryImport(Library)]
    public static partial void rocksdb_release_snapshot(nint database, nint snapshot);

    [LibraryImport(Library)]
    public static partial nint rocksdb_readoptions_create();

    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_destroy(nint options);

    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_read_tier(nint options, int tier);

    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_snapshot(nint options, nint snapshot);

    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_iterate_lower_bound(nint options, nint key, nuint length);

    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_iterate_upper_bound(nint options, nint key, nuint length);

    [LibraryImport(Library)]
    public static partial nint rocksdb_get_pinned(
        nint database, nint options, ReadOnlySpan<byte> key, nuint length, ref nint error);

    [LibraryImport(Library)]
    public static partial nint rocksdb_pinnableslice_value(nint slice, out nuint length);

    [LibraryImport(Library)]
    public static partial void rocksdb_pinnableslice_destroy(nint slice);

    [LibraryImport(Library)]
    public static partial nint rocksdb_create_iterator(nint database, nint options);

    [LibraryImport(Library)]
    public static partial void rocksdb_iter_destroy(nint iterator);

    [LibraryImport(Library)]
    public static partial void rocksdb_iter_seek_to_first(nint iterator);

    [LibraryImport(Library)]
    public static partial void rocksdb_iter_seek_to_last(nint iterator);

    [LibraryImport(Library)]
    public static partial void rocksdb_iter_next(nint iterator);

    [LibraryImport(Library)]
    public static partial void rocksdb_iter_prev(nint iterator);

    [LibraryImport(Library)]
    [SuppressGCTransition]
    public static partial byte rocksdb_iter_valid(nint iterator);

    [LibraryImport(Library)]
    [SuppressGCTransition]
    public static partial nint rocksdb_iter_key(nint iterator, out nuint length);

    [LibraryImport(Library)]
    public static partial nint rocksdb_iter_value(nint iterator, out nuint length);

    [LibraryImport(Library)]
    public static partial void rocksdb_iter_get_error(nint iterator, ref nint error);

    [LibraryImport(Library)]
    public static partial nint rocksdb_writeoptions_create();

    [LibraryImport(Library)]
    public static partial void rocksdb_writeoptions_destroy(nint options);

    [LibraryImport(Library)]
    public static partial void rocksdb_writeoptions_set_sync(nint options, byte sync);

    [LibraryImport(Library)]
    public static partial nint rocksdb_writebatch_create();

    [LibraryImport(Library)]
    public static partial void rocksdb_writebatch_destroy(nint batch);

    [LibraryImport(Library)]
    public static partial void rocksdb_writebatch_put(
        nint batch, ReadOnlySpan<byte> key, nuint keyLength, ReadOnlySpan<byte> value, nuint valueLength);

    [LibraryImport(Library)]
    public static partial void rocksdb_writebatch_delete(nint batch, ReadOnlySpan<byte> key, nuint length);

    [LibraryImport(Library)]
    public static partial void rocksdb_writebatch_delete_range(
        nint batch, ReadOnlySpan<byte> start, nuint startLength, ReadOnlySpan<byte> end, nuint endLength);

    [LibraryImport(Library)]
    public static partial void rocksdb_write(DatabaseHandle database, nint options, nint batch, ref nint error);

    [LibraryImport(Library)]
    public static partial nint rocksdb_writebatch_data(nint batch, out nuint length);

    [LibraryImport(Library)]
    public static partial void rocksdb_readoptions_set_max_skippable_internal_keys(nint options, ulong count);

    [LibraryImport(Library)]
    public static partial void rocksdb_disable_manual_compaction(DatabaseHandle database);

    [LibraryImport(Library)]
    public static partial void rocksdb_delete_file_in_range(
        DatabaseHandle database,
        ReadOnlySpan<byte> start,
        nuint startLength,
        ReadOnlySpan<byte> end,
        nuint endLength,
        ref nint error);

    [LibraryImport(Library)]
    public static partial nint rocksdb_size_approximation_options_create();

    [LibraryImport(Library)]
    public static partial void rocksdb_size_approximation_options_destroy(nint options);

    [LibraryImport(Library)]
    public static partial void rocksdb_size_approximation_options_set_include_memtables(nint options, byte include);

    [LibraryImport(Library)]
    public static partial void rocksdb_approximate_sizes_with_options(
        DatabaseHandle database,
        nint options,
        int ranges,
        ReadOnlySpan<nint> starts,
        ReadOnlySpan<nuint> startLengths,
        ReadOnlySpan<nint> ends,
        ReadOnlySpan<nuint> endLengths,
        out ulong bytes,
        ref nint error);

    [LibraryImport(Library)]
    public static partial nint rocksdb_livefiles(DatabaseHandle database);

    [LibraryImport(Library)]
    public static partial void rocksdb_livefiles_destroy(nint files);

    [LibraryImport(Library)]
    public static partial int rocksdb_livefiles_count(nint files);

    [LibraryImport(Library)]
    public static partial nint rocksdb_livefiles_name(nint files, int index);

    [LibraryImport(Library)]
    public static partial int rocksdb_livefiles_level(nint files, int index);

    [LibraryImport(Library)]
    public static partial nuint rocksdb_livefiles_size(nint files, int index);

    [LibraryImport(Library)]
    public static partial nint rocksdb_livefiles_smallestkey(nint files, int index, out nuint length);

    [LibraryImport(Library)]
    public static partial nint rocksdb_livefiles_largestkey(nint files, int index, out nuint length);

    [LibraryImport(Library)]
    public static partial void rocksdb_set_perf_level(int level);

    [LibraryImport(Library)]
    public static partial nint rocksdb_perfcontext_create();

    [LibraryImport(Library)]
    [SuppressGCTransition]
    public static partial ulong rocksdb_perfcontext_metric(nint context, int counter);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial void rocksdb_options_set_wal_dir(nint options, string path);
}
