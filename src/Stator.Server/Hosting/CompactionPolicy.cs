namespace Stator.Server.Hosting;

/// <summary>The memory of a server with an in-memory store at one moment, in bytes.</summary>
/// <param name="Resident">What the process has from the system.</param>
/// <param name="Stored">About how much the store holds.</param>
/// <param name="Allocated">All that the process has allocated since it started.</param>
internal readonly record struct MemorySample(long Resident, long Stored, long Allocated);

/// <summary>Decides when compacting the managed heap is worth its pause.</summary>
/// <remarks>
/// A compaction stops every request, for a time that grows with the data that remains. So it must promise to free a
/// share of that: a large share if the server is busy, and a small one if it is idle. All is measured from the last
/// compaction, so one that frees nothing, as when a seed still has the deleted table, is not repeated.
/// </remarks>
internal sealed class CompactionPolicy(MemorySample start)
{
    public static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    /// <summary>Longer than the usual gap between two tests.</summary>
    public const int PeriodsUntilIdle = 5;

    private const long MinBytesFreed = 32 * 1024 * 1024;

    /// <summary>More than background work and health checks allocate, and about what a hundred requests do.</summary>
    private const long MaxIdleBytesPerPeriod = 512 * 1024;

    private MemorySample _start = start;
    private long _mostStored = start.Stored;
    private long _allocated = start.Allocated;
    private int _quietPeriods;

    /// <summary>Takes the sample of one <see cref="Period"/>.</summary>
    public bool IsDueAfter(MemorySample now)
    {
        bool wasQuiet = now.Allocated - _allocated <= MaxIdleBytesPerPeriod;
        _quietPeriods = wasQuiet ? Math.Min(_quietPeriods + 1, PeriodsUntilIdle) : 0;
        _allocated = now.Allocated;
        _mostStored = Math.Max(_mostStored, now.Stored);

        long needed = _start.Resident + (now.Stored - _start.Stored);
        long spare = now.Resident - needed;
        long deleted = _mostStored - now.Stored;
        if (Math.Min(deleted, spare) >= Math.Max(MinBytesFreed, needed / 2)) return true;
        return _quietPeriods == PeriodsUntilIdle && spare >= Math.Max(MinBytesFreed, needed / 4);
    }

    /// <summary>Takes the sample that follows a compaction.</summary>
    public void StartFrom(MemorySample compacted)
    {
        _start = compacted;
        _mostStored = compacted.Stored;
    }
}
