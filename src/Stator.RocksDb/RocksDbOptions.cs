namespace Stator.RocksDb;

/// <summary>RocksDB's settings, derived from the server's memory budget.</summary>
internal static class RocksDbOptions
{
    /// <summary>With its slots, the <see cref="ReadCache"/> takes a sixteenth of the budget.</summary>
    public static long ReadCacheBytes(int memoryMegabytes) => memoryMegabytes * (1024L * 1024) / 16 * 9 / 10;

    /// <summary>
    /// Two memtables take an eighth of the budget and the block cache five sixteenths. The other half is left for
    /// requests and the program.
    /// </summary>
    public static string For(int memoryMegabytes, int maxOpenFiles = 512) => string.Join(
        ';',
        $"write_buffer_size={Math.Max(memoryMegabytes / 16, 1)}M",
        "max_write_buffer_number=2",
        "compression=kLZ4Compression",
        $"max_open_files={maxOpenFiles}",
        // By default each start makes sixteen threads for this, even with no file to open.
        "max_file_opening_threads=2",
        "keep_log_file_num=2",
        "max_log_file_size=4M",
        "info_log_level=WARN_LEVEL",
        // One thread writes, so the memtable need not allow for others.
        "allow_concurrent_memtable_write=false",
        // Each dropped table leaves a range deletion, which slows every read until the memtable is flushed.
        "memtable_max_range_deletions=256",
        "memtable_whole_key_filtering=true",
        "memtable_prefix_bloom_size_ratio=0.02",
        // Preallocation takes tens of megabytes for each open file, which a nearly full disk needs, and makes a sync no
        // quicker.
        "allow_fallocate=false",
        // Damage in the log must stop the start, not lose writes. Recovery cuts off a torn record before RocksDB sees
        // it.
        "wal_recovery_mode=kTolerateCorruptedTailRecords",
        "track_and_verify_wals=true",
        "block_based_table_factory={" + string.Join(
            ';',
            $"block_cache={Math.Max(memoryMegabytes / 16 * 5, 1)}M",
            "filter_policy=bloomfilter:10:false",
            "cache_index_and_filter_blocks=true",
            // Whole, a file's index and filter take hundreds of kilobytes, which a get must read again once they are
            // evicted.
            "index_type=kTwoLevelIndexSearch",
            "partition_filters=true",
            "pin_l0_filter_and_index_blocks_in_cache=true") + "}");
}
