using System.Diagnostics;
using Stator.Metrics;

namespace Stator.RocksDb;

/// <summary>
/// The disk store's figures. Reporting them touches neither the disk nor RocksDB, either of which may be stuck.
/// </summary>
internal sealed class DiskMetrics(DataFolder folder)
{
    private readonly Histogram _syncs = Histogram.OfDurations();
    private readonly Histogram _groups = Histogram.OfCounts();
    private long _syncStart;
    private long _stalledNanoseconds;
    private long _skippedTombstones;
    private long _reclaimRewrittenBytes;
    private long _failedReclaims;
    private long _usedBytes;
    private long _freeBytes;

    public void BeginSync() => Volatile.Write(ref _syncStart, Stopwatch.GetTimestamp());

    public void EndSync(long stalledNanoseconds)
    {
        _syncs.Record(Stopwatch.GetElapsedTime(_syncStart));
        Volatile.Write(ref _syncStart, 0);
        Volatile.Write(ref _stalledNanoseconds, _stalledNanoseconds + stalledNanoseconds);
    }

    public void CountGroup(int commits) => _groups.Record(commits);

    public void CountSkippedTombstones(long count) => Interlocked.Add(ref _skippedTombstones, count);

    public void CountReclaim(long rewrittenBytes) => Interlocked.Add(ref _reclaimRewrittenBytes, rewrittenBytes);

    public void CountFailedReclaim() => Interlocked.Increment(ref _failedReclaims);

    /// <summary>It may block. A figure that cannot be had keeps its last value.</summary>
    public void MeasureDisk()
    {
        if (folder.TryMeasureDisk() is (long free, _)) Volatile.Write(ref _freeBytes, free);
        if (folder.TryMeasureFiles() is long used) Volatile.Write(ref _usedBytes, used);
    }

    public void Write(PrometheusText page, int queuedCommits, OpenDatabase database)
    {
        void Gauge(string name, string help, double value) =>
            page.Family($"stator_store_{name}", "gauge", help).Sample(value);
        void Counter(string name, string help, double value) =>
            page.Family($"stator_store_{name}_total", "counter", help).Sample(value);

        page.Family("stator_store_sync_duration_seconds", "histogram", "Time to make one group of commits durable.")
            .Sample(_syncs);
        page.Family("stator_store_commit_group_size", "histogram", "Commits that shared one sync.").Sample(_groups);
        long syncStart = Volatile.Read(ref _syncStart);
        double syncAge = syncStart == 0 ? 0 : Stopwatch.GetElapsedTime(syncStart).TotalSeconds;
        Gauge("current_sync_seconds", "How long the present write and sync have been running.", syncAge);
        Counter(
            "write_stall_seconds",
            "Time for which RocksDB delayed or stopped writes.",
            Volatile.Read(ref _stalledNanoseconds) / 1e9);
        Gauge("queued_commits", "Commits that wait for the next sync.", queuedCommits);
        Gauge("disk_used_bytes", "The size of the database's files.", Volatile.Read(ref _usedBytes));
        Gauge("disk_free_bytes", "Free space on the data folder's disk.", Volatile.Read(ref _freeBytes));
        Gauge("disk_reserved_bytes", "Room held back for deleting data when the disk is full.", database.Reserve.HeldBytes);
        Gauge("disk_full", "1 while writes that add data are refused for lack of room.", database.Reserve.IsFull ? 1 : 0);
        Gauge("garbage_bytes", "An estimate of deleted data that may still be in the files.", database.Garbage.Bytes);
        Counter(
            "reclaim_compacted_bytes",
            "Files compacted to give back the room of deleted data.",
            Volatile.Read(ref _reclaimRewrittenBytes));
        Counter(
            "reclaim_failures",
            "Attempts to give back room that failed and will be repeated.",
            Volatile.Read(ref _failedReclaims));
        Counter("cache_hits", "Reads of a key or partition that the read cache answered.", database.Cache.Hits);
        Counter("cache_misses", "Reads of a key or partition that went on to RocksDB.", database.Cache.Misses);
        Counter("skipped_tombstones", "Deleted keys that scans stepped over.", Volatile.Read(ref _skippedTombstones));
    }
}
