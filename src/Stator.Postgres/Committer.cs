using System.Diagnostics;
using Npgsql;
using Stator.Metrics;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// Gathers concurrent commits into shared transactions. None is sent again unless it is known not to have applied.
/// </summary>
/// <remarks>
/// Commits queue in lanes by bucket, and each lane has one transaction in flight, so a server's transactions seldom
/// want each other's locks. On Citus each bucket has a lane, so that commits that each keep to one worker do so
/// together too, and do not share the fate of another worker. Those that reach several buckets have lanes apart.
/// </remarks>
internal sealed class Committer : IDisposable
{
    /// <summary>In rows, where a row also counts once for each <see cref="BytesPerWeight"/> of its value.</summary>
    private const int MaxBatchWeight = 512;
    private const int BytesPerWeight = 8 * 1024;

    /// <summary>
    /// Leaves most of the pool to the lanes and to reads, however many commits are waiting for a lock that is stuck.
    /// </summary>
    private const int MaxRetriesAtOnce = 8;

    /// <summary>More lanes use more of the database's cores, and fewer make larger batches.</summary>
    private static readonly int MixedLanes = Math.Clamp(Environment.ProcessorCount, 2, 8);

    /// <summary>
    /// A range deletion takes as long as its range is large, and would never succeed if it were always cut short.
    /// </summary>
    private static readonly TimeSpan RangeDeletionTimeout = TimeSpan.FromHours(1);

    private readonly Primary _primary;
    private readonly DurabilityCheck _durability;
    private readonly bool _isDistributed;
    private readonly Batcher<Commit, CommitResult?>[] _mixedLanes;
    private readonly Batcher<Commit, CommitResult?>[] _bucketLanes;
    private readonly SemaphoreSlim _retries = new(MaxRetriesAtOnce);
    private readonly Histogram _durations = Histogram.OfDurations();
    private readonly Histogram _groupSizes = Histogram.OfCounts();
    private long _lockTimeouts;

    public Committer(Primary primary, DurabilityCheck durability, bool isDistributed)
    {
        (_primary, _durability, _isDistributed) = (primary, durability, isDistributed);
        _mixedLanes = Lanes(MixedLanes);
        _bucketLanes = Lanes(isDistributed ? Bucket.Count : 0);
    }

    /// <summary>Locks are held for the length of a commit, so one that is held this long is stuck.</summary>
    private TimeSpan LockTimeout => _primary.Address.CommandTimeout / 10;

    public async Task<CommitResult> CommitAsync(Commit commit)
    {
        // A range deletion may be slow, and a drop must not be followed in its transaction by an earlier commit's
        // tallies.
        bool needsOwnTransaction = commit.DeletedRanges.Count + commit.DroppedSpaces.Count > 0;
        CommitResult? result = needsOwnTransaction
            ? (await TryApplyAsync([commit]))[0]
            : await LaneOf(commit).SendAsync(commit, WeightOf(commit));
        return result ?? await RetryAloneAsync(commit);
    }

    public void WriteMetrics(PrometheusText page)
    {
        page.Family("stator_store_sync_duration_seconds", "histogram", "Time to make a group of commits durable.")
            .Sample(_durations);
        page.Family("stator_store_commit_group_size", "histogram", "Commits that were made durable together.")
            .Sample(_groupSizes);
        page.Family(
            "stator_postgres_lock_timeouts_total",
            "counter",
            "Transactions that gave up waiting for a lock, and were tried again.")
            .Sample(Volatile.Read(ref _lockTimeouts));
    }

    public void Dispose() => _retries.Dispose();

    private static int WeightOf(Commit commit)
    {
        int rows = commit.Preconditions.Concat(commit.Writes).Sum(row => WeightOf(row.Value));
        int appends = commit.Appends.Sum(append => WeightOf(append.Value));
        return 1 + rows + appends;
    }

    private static int WeightOf(byte[]? value) => 1 + ((value?.Length ?? 0) / BytesPerWeight);

    private Batcher<Commit, CommitResult?>[] Lanes(int count)
    {
        var lanes = new Batcher<Commit, CommitResult?>[count];
        for (int i = 0; i < count; i++) lanes[i] = new(TryApplyAsync, maxSenders: 1, MaxBatchWeight);
        return lanes;
    }

    private Batcher<Commit, CommitResult?> LaneOf(Commit commit)
    {
        IEnumerable<Bucket> buckets = CommitPlan.BucketsOf(commit);
        if (_isDistributed && buckets.Take(2).ToArray() is [Bucket only]) return _bucketLanes[only.Index];
        return _mixedLanes[buckets.FirstOrDefault().Index % _mixedLanes.Length];
    }

    /// <summary>
    /// For a commit whose group met a stuck lock. Alone, it is held up only if it needs that lock itself.
    /// </summary>
    private async Task<CommitResult> RetryAloneAsync(Commit commit)
    {
        TimeSpan timeout = _primary.Address.CommandTimeout;
        long began = Stopwatch.GetTimestamp();
        while (Stopwatch.GetElapsedTime(began) < timeout && await _retries.WaitAsync(timeout))
        {
            try
            {
                if ((await TryApplyAsync([commit]))[0] is { } result) return result;
            }
            finally
            {
                _retries.Release();
            }
        }

        string message = $"{_primary.Address} failed: another transaction holds a lock that the commit needs.";
        throw new StoreException(message) { IsTransient = true };
    }

    /// <summary>All results are null if a lock could not be had, and nothing was applied.</summary>
    private async Task<CommitResult?[]> TryApplyAsync(List<Commit> commits)
    {
        PostgresHost host = _primary.Host;
        HostReport report = host.Report!;

        // Each further commit would wait too, and keep one of PostgreSQL's connections until none was left for reads.
        if (report.IsStandbyLate) throw NotReplicated("earlier commits are waiting for a synchronous standby");

        CommitPlan plan = new(commits, _isDistributed);
        TimeSpan timeout = _primary.Address.CommandTimeout;
        Statement statement = plan.ToStatement(_primary.Schema, LockTimeout, deadline: report.ClockNow + timeout);
        long began = Stopwatch.GetTimestamp();
        try
        {
            long[] stamps = await host.RunAsync(
                (connection, cancellation) => ApplyAsync(statement, connection, cancellation),
                plan.DeletesRanges ? RangeDeletionTimeout : timeout);
            _durations.Record(Stopwatch.GetElapsedTime(began));
            _groupSizes.Record(commits.Count);
            return Array.ConvertAll(stamps, stamp => (CommitResult?)CommitPlan.ResultOf(stamp));
        }
        catch (StoreException failure) when (failure.IsLockTimeout())
        {
            Interlocked.Increment(ref _lockTimeouts);
            return new CommitResult?[commits.Count];
        }
    }

    /// <remarks>
    /// This goes on after its caller has given up, so a wait that is cut short later is still reported.
    /// </remarks>
    private async Task<long[]> ApplyAsync(Statement statement, NpgsqlConnection connection, CancellationToken cancellation)
    {
        Task? doubt = null;
        string? warning = null;
        connection.Notice += (_, sent) =>
        {
            if (!CastsDoubt(sent.Notice)) return;
            warning ??= sent.Notice.MessageText;
            doubt ??= _durability.ReportDoubtAsync();
        };
        List<long[]> rows = await statement.RunAsync(
            connection, row => row.GetFieldValue<long[]>(0), TimeSpan.Zero, cancellation);
        if (doubt is null) return rows[0];
        await doubt;
        throw NotReplicated($"the commit was made, but is not known to be durable ({warning})");
    }

    /// <summary>
    /// PostgreSQL reports success, with a warning, for a commit that stopped waiting for its standby or missed a Citus
    /// worker.
    /// </summary>
    /// <remarks>
    /// The text depends on the database's language. A worker's warning comes through the coordinator with only its
    /// code.
    /// </remarks>
    private bool CastsDoubt(PostgresNotice notice) =>
        notice.Routine == "SyncRepWaitForLSN" || (_isDistributed && notice.SqlState != PostgresErrorCodes.SuccessfulCompletion);

    private StoreException NotReplicated(string cause) => new($"{_primary.Address} failed: {cause}.")
    {
        IsTransient = true,
        ClientMessage = "The database cannot make writes durable at present.",
    };
}
