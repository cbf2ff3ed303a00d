using static Stator.RocksDb.Native;

namespace Stator.RocksDb;

/// <summary>
/// RocksDB's running totals of the calling thread's work. Only a difference between two readings on one thread means
/// anything.
/// </summary>
internal static class ThreadCounters
{
    // Places in the list of performance counters, and a level of detail, from c.h and perf_level.h.
    private const int InternalDeleteSkippedCount = 11;
    private const int NextOnMemtableCount = 21;
    private const int PrevOnMemtableCount = 22;
    private const int WriteDelayTime = 31;
    private const int CountsAndWaits = 3;

    /// <summary>A pointer's worth of native memory for each thread, which is never freed.</summary>
    [ThreadStatic]
    private static nint _context;

    public static long SkippedTombstones => Read(InternalDeleteSkippedCount);

    public static long MemtableSteps => Read(NextOnMemtableCount) + Read(PrevOnMemtableCount);

    public static long StalledNanoseconds => Read(WriteDelayTime);

    private static long Read(int counter)
    {
        if (_context == 0)
        {
            rocksdb_set_perf_level(CountsAndWaits);
            _context = rocksdb_perfcontext_create();
        }

        return (long)rocksdb_perfcontext_metric(_context, counter);
    }
}
