using System.Runtime.CompilerServices;
using Stator.Metrics;
using Stator.Protocol;
using Stator.Storage;
using Stator.Threading;

namespace Stator.RocksDb;

/// <summary>
/// The default store: one RocksDB database in a folder, with every commit synced before it completes.
/// </summary>
/// <remarks>
/// Reads that memory can answer finish on the caller's thread. Those that need the disk move to the thread pool.
/// </remarks>
internal sealed class RocksDbStore : IStore
{
    public const int DefaultMemoryMegabytes = 512;

    private readonly DataFolder _folder;
    private readonly OpenDatabase _database;
    private readonly GroupCommitter _committer;
    private readonly DiskMetrics _metrics;
    private readonly MemtableFlusher _flusher;

    private RocksDbStore(DataFolder folder, OpenDatabase database, DiskMetrics metrics, TimeSpan reclaimPeriod)
    {
        (_folder, _database, _metrics) = (folder, database, metrics);
        _committer = new GroupCommitter(database, metrics);
        _flusher = new MemtableFlusher(database);
        Reclaimer = new Reclaimer(database, _committer, metrics, reclaimPeriod);
        metrics.MeasureDisk();
    }

    public Reclaimer Reclaimer { get; }

    public StoreTraits Traits => new(LogShardCount: 1) { HasDoubtfulCommits = _database.HasFailed };

    /// <param name="keepsFormat">
    /// For a caller that commits nothing, so that the release which wrote the folder can still open it.
    /// </param>
    /// <param name="reclaimPeriod">The time between the <see cref="Reclaimer"/>'s passes, if not the usual one.</param>
    /// <exception cref="StoreException">With a line that tells the user what to do.</exception>
    public static RocksDbStore Open(
        string path, int memoryMegabytes = DefaultMemoryMegabytes, bool keepsFormat = false, TimeSpan? reclaimPeriod = null)
    {
        Native.RequireLibrary();
        DataFolder folder = DataFolder.Open(path);
        OpenDatabase? database = null;
        try
        {
            DiskMetrics metrics = new(folder);
            database = new OpenDatabase(folder, memoryMegabytes, metrics);
            if (folder.IsNew || !keepsFormat) folder.RecordFormat();
            TimeSpan period = keepsFormat ? Timeout.InfiniteTimeSpan : reclaimPeriod ?? Reclaimer.DefaultPeriod;
            return new RocksDbStore(folder, database, metrics, period);
        }
        catch (StoreException failure)
        {
            database?.Dispose();
            folder.Dispose();
            if (database is not null) throw;
            throw new StoreException(
                $"The data in {folder.Location} cannot be opened ({failure.Message}). "
                + "Check the folder's permissions and disk, or restore a copy.",
                failure);
        }
    }

    public ValueTask<byte[]?> GetAsync(byte[] key) =>
        _database.Cache.FindValue(key, out ReadCache.Ticket ticket) is { } cached ? new(cached) : GetUncachedAsync(key, ticket);

    /// <remarks>
    /// A value that is cached both before and after some instant was its key's value then. The instant is the
    /// snapshot's, if one is needed.
    /// </remarks>
    public async ValueTask<byte[]?[]> GetManyAsync(IReadOnlyList<byte[]> keys)
    {
        if (keys.Count == 1) return [await GetAsync(keys[0])];
        ReadCache cache = _database.Cache;
        byte[]?[] values = new byte[keys.Count][];
        var tickets = new ReadCache.Ticket[keys.Count];
        for (int i = 0; i < values.Length; i++) values[i] = cache.FindValue(keys[i], out tickets[i]);
        if (Array.TrueForAll(tickets, cache.IsStillCurrent)) return values;

        using ReadView view = await _database.OpenViewAsync(snapshot: true);
        for (int i = 0; i < values.Length; i++)
        {
            if (cache.IsStillCurrent(tickets[i])) continue;
            while (!view.TryGet(keys[i], out values[i])) await AllowDiskAsync(view);
            if (values[i] is { } value) cache.AddValue(tickets[i], keys[i], value);
        }

        return values;
    }

    public ValueTask ScanAsync(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor)
    {
        bool isCacheable = limit > 0 && ReadCache.IsWithinPartition(range);
        if (!isCacheable) return ScanUncachedAsync(range, direction, limit, visitor);

        using PooledBuffer run = new();
        if (!_database.Cache.TryCopyRun(range, direction, run, out ReadCache.Ticket? ticket))
        {
            return ticket is null
                ? ScanUncachedAsync(range, direction, limit, visitor)
                : ScanIntoCacheAsync(range, direction, limit, visitor, ticket.Value);
        }

        CachedRun cached = new(run.Written.Span);
        if (!cached.Covers(range)) return ScanBeyondRunAsync(run.Written.ToArray(), ticket!.Value, range, direction, limit, visitor);
        cached.Visit(range, ref limit, visitor);
        return ValueTask.CompletedTask;
    }

    public async IAsyncEnumerable<StoreEntry> ReadEverythingAsync()
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: true);
        await AllowDiskAsync(view);
        foreach (StoreEntry entry in view.Entries(CommitStage.PortableKeys))
        {
            // Recovery from a failed write waits for this view, and all other reads wait for that.
            if (!_database.IsCurrent(view))
            {
                throw new StoreException("The database is being reopened after a failed write.") { IsTransient = true };
            }

            yield return entry;
        }
    }

    public async ValueTask<Usage> UsageAsync(Space space) =>
        CommitStage.ReadUsage(await GetAsync(CommitStage.UsageKey(space)));

    public async ValueTask<long> EstimateEntriesAsync() => (await _database.HandleAsync()).EstimatedKeys;

    public ValueTask<CommitResult> CommitAsync(Commit commit) => new(_committer.CommitAsync(commit));

    public ValueTask PurgeAsync(Space space) => _database.CompactAsync(KeyRange.Of(space));

    public void WriteMetrics(PrometheusText page) =>
        _metrics.Write(page, _committer.QueuedCommits, _database);

    public async ValueTask DisposeAsync()
    {
        await Reclaimer.DisposeAsync();
        await _committer.DisposeAsync();
        await _flusher.DisposeAsync();
        _database.Dispose();
        _folder.Dispose();
    }

    private async ValueTask<byte[]?> GetUncachedAsync(byte[] key, ReadCache.Ticket ticket)
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: false);
        byte[]? value;
        while (!view.TryGet(key, out value)) await AllowDiskAsync(view);
        if (value is not null) _database.Cache.AddValue(ticket, key, value);
        return value;
    }

    private async ValueTask ScanIntoCacheAsync(
        KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor, ReadCache.Ticket ticket)
    {
        using RunRecorder recorder = new(range, direction, limit, visitor);
        await ScanUncachedAsync(range, direction, limit, recorder.Visit);
        recorder.AddTo(_database.Cache, ticket);
    }

    /// <summary>The rest of the range may be needed too, so the run counts only if it was current at the snapshot.</summary>
    private async ValueTask ScanBeyondRunAsync(
        byte[] run, ReadCache.Ticket ticket, KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor)
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: true);
        bool usesRun = _database.Cache.IsStillCurrent(ticket);
        if ((usesRun ? new CachedRun(run).Visit(range, ref limit, visitor) : range) is not { } rest) return;
        await RunAsync(new RangeScan(view, rest, direction, limit, visitor) { ContinuesVisit = usesRun }, view);
    }

    private async ValueTask ScanUncachedAsync(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor)
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: true);
        await RunAsync(new RangeScan(view, range, direction, limit, visitor), view);
    }

    private async ValueTask RunAsync(RangeScan scan, ReadView view)
    {
        if (!scan.TryFinishInline())
        {
            await AllowDiskAsync(view);
            scan.Finish();
        }

        if (scan.SkippedTombstones > 0) _metrics.CountSkippedTombstones(scan.SkippedTombstones);
        _flusher.CountSteps(scan.MemtableSteps);
    }

    /// <summary>After this a read is repeated at most once, to confirm damage, so the loops around it end.</summary>
    private static ConfiguredTaskAwaitable AllowDiskAsync(ReadView view)
    {
        view.AllowDisk();
        return SharedThread.Leave();
    }
}
