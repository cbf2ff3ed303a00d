using Stator.RocksDb;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Tests.Storage;

/// <summary>The disk store gives back the room of deleted data. The tests run its passes themselves, and count bytes.</summary>
public sealed class ReclaimTests : IAsyncDisposable
{
    private const int ValueBytes = 10_000;
    private const int Megabyte = 1024 * 1024;
    private const string Compacted = "stator_store_reclaim_compacted_bytes_total";

    private readonly TemporaryFolder _folder = new();
    private readonly Random _random = new(1);
    private readonly Space _kept = Spaces.New(), _doomed = Spaces.New();
    private RocksDbStore _store;

    public ReclaimTests() => _store = Open();

    private long FileBytes => new DirectoryInfo(_folder["stator-rocksdb"]).GetFiles().Sum(file => file.Exists ? file.Length : 0);

    public async ValueTask DisposeAsync()
    {
        await _store.DisposeAsync();
        _folder.Dispose();
    }

    public static TheoryData<string, bool, int> Deletions { get; } =
        new MatrixTheoryData<string, bool, int>(["drop", "trim", "keys"], [false, true], [200, 2000]);

    [Theory]
    [MemberData(nameof(Deletions))]
    public async Task Deleted_data_gives_its_room_back(string deletion, bool restarts, int keys)
    {
        await PutAsync(_kept, 0, 100);
        await PutAsync(_doomed, 0, keys);
        var commit = new Commit();
        if (deletion == "drop") commit.Drop(_doomed);
        if (deletion == "trim") commit.DeleteRange(KeyRange.Of(_doomed) with { End = Key(_doomed, keys) });
        await (deletion == "keys" ? DeleteAsync(_doomed, Enumerable.Range(0, keys)) : CommitAsync(commit));
        if (restarts) await RestartAsync();

        await RunPassesAsync(2);

        Assert.InRange(FileBytes, 100 * ValueBytes, 150 * ValueBytes);
        Assert.Equal(100, (await _store.ReadBatchAsync(KeyRange.Of(_kept))).Count);
        Assert.Empty(await _store.ReadBatchAsync(KeyRange.Of(_doomed)));
        await RestartAsync();
        Assert.Equal(0, _store.Metric("stator_store_garbage_bytes"));
    }

    [Fact]
    public async Task Many_small_tables_share_the_cost_of_one_compaction()
    {
        await PutAsync(_kept, 0, 500);
        var (puts, drops) = (new Commit(), new Commit());
        for (int table = 0; table < 2000; table++)
        {
            drops.Drop(Spaces.New());
            puts.Put(Key(drops.DroppedSpaces[^1], 0), Noise());
            puts.Tally(puts.Writes[^1].Key, new Usage(1, ValueBytes));
        }
        await CommitAsync(puts);
        await RestartAsync();
        await CommitAsync(drops);

        await RunPassesAsync(2);

        Assert.InRange(FileBytes, 500 * ValueBytes, 650 * ValueBytes);
    }

    [Fact]
    public async Task Passes_run_by_themselves()
    {
        await PutAsync(_doomed, 0, 100);
        await DeleteAsync(_doomed, Enumerable.Range(0, 100));
        await _store.DisposeAsync();

        _store = RocksDbStore.Open(_folder.Path, reclaimPeriod: TimeSpan.FromMilliseconds(50));

        await ServerProcess.EventuallyAsync(() => Task.FromResult(_store.Metric(Compacted) > 0), "a pass compacts");
        Assert.InRange(FileBytes, 0, Megabyte / 2);
    }

    [Fact]
    public async Task Passes_with_little_to_gain_write_nothing()
    {
        await PutAsync(_kept, 0, 200);
        await DeleteAsync(_kept, [1, 2, 3]);
        double syncs = _store.Metric("stator_store_sync_duration_seconds_count");

        await RunPassesAsync(300);

        Assert.Equal((0, syncs), (_store.Metric(Compacted), _store.Metric("stator_store_sync_duration_seconds_count")));
    }

    [Fact]
    public async Task Steady_deletions_cause_compaction_in_proportion()
    {
        const int Live = 1000, PerPass = 40, Passes = 50;
        await PutAsync(_kept, 0, Live);
        for (int pass = 0; pass < Passes; pass++)
        {
            await PutAsync(_kept, Live + (pass * PerPass), PerPass);
            await DeleteAsync(_kept, Enumerable.Range(pass * PerPass, PerPass));
            await RunPassesAsync(1);
        }

        Assert.InRange(_store.Metric(Compacted), Megabyte, 4.1 * Passes * PerPass * ValueBytes);
        Assert.InRange(FileBytes, Live * ValueBytes, 1.6 * Live * ValueBytes);
    }

    [Fact]
    public async Task A_read_from_before_a_drop_keeps_its_data_and_the_room_comes_back_after_it()
    {
        await PutAsync(_doomed, 0, 200);
        await using (var everything = _store.ReadEverythingAsync().GetAsyncEnumerator(TestContext.Current.CancellationToken))
        {
            Assert.True(await everything.MoveNextAsync());
            var drop = new Commit();
            drop.Drop(_doomed);
            await CommitAsync(drop);

            await Assert.ThrowsAsync<StoreException>(() => RunPassesAsync(2));

            int entries = 1;
            while (await everything.MoveNextAsync()) entries++;
            Assert.Equal(200, entries);
        }
        await RunPassesAsync(2);
        Assert.InRange(FileBytes, 0, Megabyte / 2);
    }

    [Fact]
    public void In_a_large_database_only_the_files_that_are_worth_it_are_chosen()
    {
        const long FileSize = 64 * Megabyte;
        List<TableFile> files = [new("base", 5, FileSize, Key(_kept, 0), Key(_kept, 1))];
        files.AddRange(Enumerable.Range(0, 1000).Select(file => new TableFile($"{file}", 6, FileSize, Key(_kept, 2 * file), Key(_kept, (2 * file) + 1))));
        Garbage scattered = new(KeyRange.Of(_kept), 1024L * Megabyte);
        Garbage atHead = scattered with { Range = new KeyRange(Key(_kept, 0), Key(_kept, 40)) };

        Assert.Null(ReclaimPlan.For([scattered], busy: [], files, memtableBytes: 0));
        Assert.Equal(21 * FileSize, ReclaimPlan.For([atHead], busy: [_kept], files, memtableBytes: 0)!.Bytes);
    }

    private static byte[] Key(Space space, int number) => StoreKey.Named(space, $"{number:D8}");

    /// <summary>Its memtables hold 2 MB, so that the data reaches files on several levels.</summary>
    private RocksDbStore Open() => RocksDbStore.Open(_folder.Path, memoryMegabytes: 32, reclaimPeriod: Timeout.InfiniteTimeSpan);

    private async Task RestartAsync()
    {
        await _store.DisposeAsync();
        _store = Open();
    }

    private async Task RunPassesAsync(int passes)
    {
        for (int pass = 0; pass < passes; pass++) await _store.Reclaimer.RunPassAsync();
    }

    private byte[] Noise()
    {
        byte[] value = new byte[ValueBytes];
        _random.NextBytes(value);
        return value;
    }

    private async Task CommitAsync(Commit commit)
    {
        await _store.CommitAsync(commit);
        await SharedThread.Leave();
    }

    private async Task PutAsync(Space space, int first, int count)
    {
        foreach (int[] numbers in Enumerable.Range(first, count).Chunk(100))
        {
            var commit = new Commit();
            foreach (int number in numbers) commit.Put(Key(space, number), Noise());
            await CommitAsync(commit);
        }
    }

    private Task DeleteAsync(Space space, IEnumerable<int> numbers)
    {
        var commit = new Commit();
        foreach (int number in numbers)
        {
            commit.Delete(Key(space, number));
            commit.Tally(Key(space, number), new Usage(-1, -ValueBytes));
        }
        return CommitAsync(commit);
    }
}
