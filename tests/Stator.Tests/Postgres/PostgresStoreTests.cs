using System.Buffers.Binary;
using Stator.Postgres;
using Stator.Storage;

namespace Stator.Tests.Postgres;

/// <summary>What the store contract cannot show with one store: two of them on one schema, as two servers have.</summary>
public sealed class PostgresStoreTests : IAsyncLifetime
{
    private readonly Space _space = Spaces.New();
    private TestSchema? _schema;
    private PostgresStore[] _stores = [];

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public ValueTask InitializeAsync() => default;

    public async ValueTask DisposeAsync()
    {
        foreach (var store in _stores) await store.DisposeAsync();
        if (_schema is not null) await _schema.DisposeAsync();
    }

    [Fact]
    public async Task Servers_that_start_together_make_one_schema_whatever_its_name()
    {
        await OpenAsync(count: 6, namePrefix: "T \"x'\\; $$--");

        await CommitAsync(_stores[0], commit => commit.Put(Key(0), [1]));

        foreach (var store in _stores) Assert.Equal([1], await store.GetAsync(Key(0)));
        Assert.Equal(1, await _schema!.QueryAsync<long>("SELECT count(*) FROM store_format"));
    }

    [Fact]
    public async Task A_later_format_is_refused()
    {
        _schema = await TestSchema.CreateAsync();
        await (await _schema.OpenAsync()).DisposeAsync();
        await _schema.QueryAsync<int>("UPDATE store_format SET version = version + 1");

        var failure = await Assert.ThrowsAsync<StoreException>(_schema.OpenAsync);

        Assert.Contains($"has format version {StoreFormat.Version + 1}", failure.Message);
    }

    [Fact]
    public async Task Each_bucket_hashes_to_a_Citus_shard_of_its_own()
    {
        await OpenAsync(count: 1);

        Assert.Equal(
            Enumerable.Range(0, Bucket.Count).Select(index => Bucket.All[index].Slot),
            await _schema!.QueryAsync<int[]>("SELECT array_agg(slot ORDER BY hashint4(slot)) FROM slots"));
        Assert.Equal(Bucket.Count, await _schema.QueryAsync<long>("SELECT count(DISTINCT hashint4(slot) >> 28) FROM slots"));
    }

    [Fact]
    public async Task Of_two_servers_that_each_expect_the_others_key_absent_one_fails()
    {
        await OpenAsync();
        for (int round = 0; round < 60; round++)
        {
            var results = await Task.WhenAll(_stores.Select((store, side) => TryCommitAsync(store, commit =>
            {
                commit.Expect(Key((2 * round) + 1 - side), null);
                commit.Put(Key((2 * round) + side), [1]);
            })));
            Assert.Single(results, result => result.Applied);
        }
    }

    [Fact]
    public async Task No_commit_that_expects_an_old_version_appears_after_the_version_has_changed()
    {
        await OpenAsync();
        byte[] version = StoreKey.About(Space.TableVersions, _space);
        int written = 0;
        for (byte round = 0; round < 10; round++)
        {
            await CommitAsync(_stores[1], commit => commit.Put(version, [round]));
            var writers = Task.WhenAll(Enumerable.Range(0, 8).Select(async _ =>
            {
                for (bool applied = true; applied;)
                {
                    applied = (await TryCommitAsync(_stores[0], commit =>
                    {
                        commit.Expect(version, [round]);
                        commit.Put(Key(Interlocked.Increment(ref written)), []);
                    })).Applied;
                }
            }));

            await CommitAsync(_stores[1], commit => commit.Delete(version));
            int atChange = await _stores[1].ReadAllAsync(KeyRange.Of(_space), Cancellation).CountAsync(Cancellation);
            await writers;
            Assert.Equal(atChange, await _stores[1].ReadAllAsync(KeyRange.Of(_space), Cancellation).CountAsync(Cancellation));
        }
        Assert.NotEmpty(await _stores[1].ReadBatchAsync(KeyRange.Of(_space)));
    }

    [Fact]
    public async Task Commits_that_share_a_transaction_succeed_and_fail_each_for_itself()
    {
        await OpenAsync(count: 1);

        var results = await Task.WhenAll(Enumerable.Range(0, 100).Select(i => TryCommitAsync(_stores[0], commit =>
        {
            byte[] key = StoreKey.Of(_space, 0, [(byte)(i / 2)]);
            commit.Expect(key, null);
            commit.Put(key, [(byte)i]);
            commit.Tally(key, new Usage(1, i));
        })));

        Assert.Equal(Enumerable.Range(0, 100).Select(i => i % 2 == 0), results.Select(result => result.Applied));
        Assert.Equal(new Usage(50, 2450), await _stores[0].UsageAsync(_space));
        Assert.InRange(await _schema!.QueryAsync<long>("SELECT count(DISTINCT xmin::text) FROM entries"), 1, 49);
    }

    [Fact]
    public async Task A_scan_of_large_values_goes_on_past_its_pages()
    {
        await OpenAsync(count: 1);
        byte[][] keys = [.. Enumerable.Range(0, 13).Select(i => StoreKey.Of(_space, 0, [(byte)i]))];
        await CommitAsync(_stores[0], commit => Array.ForEach(keys, key => commit.Put(key, new byte[512 * 1024])));

        List<byte[]> seen = [];
        await _stores[0].ScanAsync(KeyRange.Of(_space), ScanDirection.Backward, limit: 12, (key, value) =>
        {
            seen.Add(key.ToArray());
            return value.Length == 512 * 1024;
        });

        Assert.Equal(keys[1..].Reverse(), seen);
    }

    [Fact]
    public async Task A_dropped_space_is_hidden_from_a_dump_until_another_server_has_reclaimed_it()
    {
        await OpenAsync(count: 1);
        byte[][] neighbours = [StoreKey.Of(_space - 1, uint.MaxValue, [0xFF]), StoreKey.Of(_space + 1, 0, [])];
        await CommitAsync(_stores[0], commit => Array.ForEach([.. Enumerable.Range(0, 2500).Select(Key), .. neighbours], key => commit.Put(key, [])));

        // What a server leaves that dies just after the drop.
        await CommitAsync(_stores[0], commit => commit.Put(StateKeys.Dropped(_space), []));
        Assert.Equal(neighbours, (await _stores[0].ReadEverythingAsync().ToListAsync(Cancellation)).Select(entry => entry.Key));

        _stores = [.. _stores, await _schema!.OpenAsync()];
        await ServerProcess.EventuallyAsync(async () => await _schema.QueryAsync<long>("SELECT count(*) FROM entries") == 2, "the space is reclaimed");
        Assert.Equal([[], []], await _stores[0].GetManyAsync(neighbours));
    }

    [Fact]
    public async Task Everything_is_read_as_of_one_instant_while_commits_go_on()
    {
        await OpenAsync();
        byte[][] keys = [.. Bucket.All.Select(bucket => StoreKey.Of(_space + (bucket.Index / 8), bucket.LowestHash, []))];
        Task<CommitResult> WriteAsync(byte round) => CommitAsync(_stores[0], commit =>
        {
            Array.ForEach(keys, key => commit.Put(key, [round]));
            commit.Tally(keys[round % 8], new Usage(1, 0));
        });

        await WriteAsync(1);
        List<StoreEntry> entries = [];
        await foreach (var entry in _stores[1].ReadEverythingAsync())
        {
            entries.Add(entry);
            await WriteAsync((byte)(entries.Count + 1));
        }

        Assert.Equal([.. keys, CommitStage.UsageKey(_space)], entries.Select(entry => entry.Key));
        Assert.All(entries[..^1], entry => Assert.Equal([1], entry.Value));
        Assert.Equal(new Usage(1, 0), CommitStage.ReadUsage(entries[^1].Value));
    }

    [Fact]
    public async Task Commits_cost_no_more_as_an_open_snapshot_keeps_old_rows()
    {
        const int Commits = 6000;
        await OpenAsync(count: 1);
        Assert.SkipWhen(_stores[0].IsDistributed, "The statistics are on the workers.");
        byte[] shard = StoreKey.Of(_space, 0, []);
        await using var dump = await Sql.ConnectAsync(_schema!.Connection);
        await dump.ValueAsync<long>("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM slots");

        var results = await Task.WhenAll(Enumerable.Range(0, Commits).Select(_ => CommitAsync(_stores[0], commit => commit.Append(shard, [1], time: 1))));
        for (int i = 0; i < 1000; i++) await CommitAsync(_stores[0], commit => commit.Tally(shard, new Usage(1, 2)));
        Assert.Equal(Enumerable.Range(1, Commits).Select(stamp => (long)stamp), results.Select(result => result.Stamp));
        Assert.Equal(new Usage(1000, 2000), await _stores[0].UsageAsync(_space));

        // A session reports its statistics at the latest when it ends.
        await _stores[0].DisposeAsync();
        _stores = [];
        const string Changes = "SELECT (n_tup_ins + n_tup_upd) FROM pg_stat_user_tables WHERE relid = 'log_ends'::regclass";
        await ServerProcess.EventuallyAsync(async () => await _schema.QueryAsync<long>(Changes) == Commits, "the statistics arrive");
        Assert.InRange(await _schema.QueryAsync<long>("SELECT idx_tup_read FROM pg_stat_user_indexes WHERE relid = 'log_ends'::regclass"), 1, 6 * Commits);
        Assert.InRange(await _schema.QueryAsync<long>("SELECT sum(generation)::bigint FROM tallies"), 8, 16);
    }

    [Fact]
    public async Task A_commit_is_synchronous_on_the_node_that_has_its_rows_whatever_the_defaults()
    {
        _schema = await TestSchema.CreateAsync();
        var address = PostgresAddress.Parse($"{_schema.Connection};Options=-c synchronous_commit=off -c default_transaction_isolation=serializable");
        _stores = [await PostgresStore.OpenAsync(address, _ => { })];

        // Citus checks a constraint on the worker.
        await _schema.QueryAsync<object>(
            "ALTER TABLE entries ADD CONSTRAINT settings CHECK "
            + "(current_setting('synchronous_commit') = 'on' AND current_setting('transaction_isolation') = 'read committed')");

        await CommitAsync(_stores[0], commit => commit.Put(Key(0), [1]));
        Assert.Equal([1], await _stores[0].GetAsync(Key(0)));
    }

    private static Task<CommitResult> TryCommitAsync(PostgresStore store, Action<Commit> fill)
    {
        var commit = new Commit();
        fill(commit);
        return store.CommitAsync(commit).AsTask();
    }

    private static async Task<CommitResult> CommitAsync(PostgresStore store, Action<Commit> fill)
    {
        var result = await TryCommitAsync(store, fill);
        Assert.True(result.Applied);
        return result;
    }

    /// <summary>Keys spread over the buckets.</summary>
    private byte[] Key(int number)
    {
        byte[] name = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(name, number);
        return StoreKey.Of(_space, StoreKey.Hash(name), name);
    }

    private async Task OpenAsync(int count = 2, string namePrefix = "stator_test_")
    {
        _schema = await TestSchema.CreateAsync(namePrefix);
        _stores = await Task.WhenAll(Enumerable.Range(0, count).Select(_ => _schema.OpenAsync()));
    }
}
