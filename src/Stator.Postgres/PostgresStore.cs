using Stator.Storage;

namespace Stator.Postgres;

/// <summary>The store that many servers share: one schema of a PostgreSQL database, distributed over its workers if it has Citus.</summary>
/// <remarks>
/// Commits are serializable by two-phase locking: each locks all that it reads and writes, then checks its preconditions. Serializable
/// isolation would do the same by aborting, which would undo a whole batch for one conflict, and Citus has it only within a node.
/// The store keeps nothing but connections, so it needs no recovery when the database comes back.
/// </remarks>
internal sealed class PostgresStore : IStore
{
    private readonly ConnectionPool _pool;
    private readonly KeyReader _reader;
    private readonly Committer _committer;
    private readonly Reclaimer _reclaimer;

    private PostgresStore(ConnectionPool pool, bool isDistributed, Action<string> warn)
    {
        (_pool, IsDistributed) = (pool, isDistributed);
        _reader = new KeyReader(pool, isDistributed);
        _committer = new Committer(pool, isDistributed);
        _reclaimer = new Reclaimer(this, pool, warn);
    }

    public bool IsShared => true;

    public int LogShardCount => Bucket.Count;

    /// <summary>Whether Citus has spread the buckets over its workers.</summary>
    public bool IsDistributed { get; }

    /// <param name="warn">Is told of failures in the background, which no caller sees.</param>
    /// <param name="mustExist">Whether to fail, instead of creating the store, if the schema has none.</param>
    /// <exception cref="StoreException">The database cannot be reached or used.</exception>
    public static async Task<PostgresStore> OpenAsync(PostgresAddress address, Action<string> warn, bool mustExist = false)
    {
        ConnectionPool pool = new(address);
        try
        {
            return new PostgresStore(pool, await pool.UseAsync(connection => StoreSchema.PrepareAsync(connection, address, mustExist)), warn);
        }
        catch
        {
            await pool.DisposeAsync();
            throw;
        }
    }

    public async ValueTask<byte[]?> GetAsync(byte[] key) => (await _reader.ReadAsync([key]))[0];

    public ValueTask<byte[]?[]> GetManyAsync(IReadOnlyList<byte[]> keys) => keys.Count == 0 ? new([]) : new(_reader.ReadAsync(keys));

    public async ValueTask ScanAsync(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor)
    {
        for (RangeCursor cursor = new(range, direction, limit, IsDistributed); !cursor.HasEnded;)
        {
            // Each page may arrive on a socket thread.
            InlineScanBudget budget = default;
            foreach ((byte[] key, byte[] value) in await _pool.UseAsync(cursor.ReadPageAsync))
            {
                if (!visitor(key, value)) return;
                if (budget.RunsOutWith(value.Length)) await SocketThread.Leave();
            }
        }
    }

    /// <summary>Every live key and the usage of each space, as of one instant, with one page in memory at a time.</summary>
    public IAsyncEnumerable<StoreEntry> ReadEverythingAsync() => Snapshot.ReadEverythingAsync(_pool, IsDistributed);

    public ValueTask<Usage> UsageAsync(Space space) => new(_pool.UseAsync(connection => Tallies.SumAsync(connection, space)));

    public async ValueTask<CommitResult> CommitAsync(Commit commit)
    {
        CommitResult result = await _committer.CommitAsync(commit);
        if (commit.DroppedSpaces.Count > 0) _reclaimer.Wake();
        return result;
    }

    public async ValueTask DisposeAsync()
    {
        await _reclaimer.DisposeAsync();
        await _pool.DisposeAsync();
    }
}
