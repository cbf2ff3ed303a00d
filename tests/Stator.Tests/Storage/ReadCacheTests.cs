using System.Buffers.Binary;
using Stator.RocksDb;
using Stator.Storage;

namespace Stator.Tests.Storage;

public sealed class ReadCacheTests : IDisposable
{
    private const string Hits = "stator_store_cache_hits_total";

    private readonly TemporaryFolder _folder = new();
    private readonly Space _space = Spaces.New();

    public void Dispose() => _folder.Dispose();

    /// <summary>With the smaller budget the rings come round many times.</summary>
    [Theory]
    [InlineData(8)]
    [InlineData(512)]
    public async Task Reads_of_the_disk_store_agree_with_the_memory_store_through_writes_and_range_deletions(int megabytes)
    {
        await using var disk = RocksDbStore.Open(_folder.Path, megabytes);
        await using var model = new MemoryStore();
        var random = new Random(megabytes);
        for (int step = 0; step < 12_000; step++)
        {
            uint partition = (uint)random.Next(4);
            int low = random.Next(3) * random.Next(10), high = 30 - (random.Next(2) * random.Next(10));
            var range = new KeyRange(Key(partition, low), Key(partition, high));
            if (random.Next(60) == 0)
            {
                var commit = RandomCommit(random, partition, range);
                await disk.CommitAsync(commit);
                await model.CommitAsync(commit);
                continue;
            }

            byte[] key = Key(partition, random.Next(30));
            Assert.Equal(await model.GetAsync(key), await disk.GetAsync(key));
            var direction = random.Next(8) == 0 ? ScanDirection.Backward : ScanDirection.Forward;
            (int limit, int wanted) = (random.Next(2) == 0 ? 100 : random.Next(8), random.Next(2) == 0 ? 100 : random.Next(8));
            Assert.Equal(await ScanAsync(model, range, direction, limit, wanted), await ScanAsync(disk, range, direction, limit, wanted));
        }

        Assert.InRange(disk.Metric(Hits), 6000, 24_000);
    }

    [Fact]
    public async Task No_read_sees_part_of_a_commit_or_goes_back_behind_another_read_or_an_acknowledged_write()
    {
        await using var store = RocksDbStore.Open(_folder.Path);
        byte[] key = Key(0, 1);
        var partition = new KeyRange(Key(0, 0), Key(0, 2));
        byte[][] twins = [.. Enumerable.Range(0, 40).Select(place => Key(1, place))];
        long newestKnown = 0;
        Func<Task<byte[]?>>[] reads =
        [
            async () => await store.GetAsync(key),
            async () =>
            {
                var values = await store.GetManyAsync([key, .. twins]);
                Assert.All(values, value => Assert.Equal(values[0], value));
                return values[0];
            },
            async () => (await store.ReadBatchAsync(partition)).FirstOrDefault().Value,
        ];
        var writer = Task.Run(async () =>
        {
            for (long version = 1; version <= 400; version++)
            {
                var commit = new Commit();
                foreach (byte[] written in twins.Append(key)) commit.Put(written, BitConverter.GetBytes(version));
                await store.CommitAsync(commit);
                Volatile.Write(ref newestKnown, version);
            }
        }, TestContext.Current.CancellationToken);

        long seen = 0;
        for (int turn = 0; !writer.IsCompleted; turn++)
        {
            long least = Math.Max(seen, Volatile.Read(ref newestKnown));
            seen = await reads[turn % reads.Length]() is { } value ? BitConverter.ToInt64(value) : 0;
            Assert.True(seen >= least, $"Read {turn % reads.Length} gave {seen} after {least}.");
        }

        await writer;
    }

    [Fact]
    public void What_was_read_before_or_during_a_write_is_not_cached_and_nor_is_a_write_that_failed()
    {
        var cache = new ReadCache(1024 * 1024);
        byte[] key = Key(0, 1);
        cache.FindValue(key, out var before);
        cache.BeginWrite(new() { [key] = [2] }, clears: false);
        cache.FindValue(key, out var during);
        cache.AddValue(during, key, [1]);
        Assert.Null(cache.FindValue(key, out _));
        cache.EndWrite(isDurable: true);
        cache.AddValue(before, key, [1]);
        cache.AddValue(during, key, [1]);
        Assert.Null(cache.FindValue(key, out var after));

        cache.AddValue(after, key, [2]);
        Assert.Equal([2], cache.FindValue(key, out _));
        cache.BeginWrite(new() { [key] = [3] }, clears: false);
        cache.EndWrite(isDurable: false);
        Assert.Null(cache.FindValue(key, out _));
    }

    [Fact]
    public void A_ring_never_gives_what_it_has_come_round_over()
    {
        var ring = new RingCache(2048);
        var random = new Random(1);
        Dictionary<byte, byte[]> latest = [];
        int found = 0;
        for (int step = 0; step < 20_000; step++)
        {
            byte name = (byte)random.Next(12);
            if (ring.TryGet(name, [name], out var content))
            {
                Assert.Equal(latest[name], content.ToArray());
                found++;
            }

            if (random.Next(2) == 0) continue;
            random.NextBytes(latest[name] = new byte[random.Next(600)]);
            ring.Put(name, [name], latest[name]);
        }

        Assert.InRange(found, 2000, 18_000);
    }

    [Fact]
    public async Task Scans_that_keep_stepping_through_the_memtable_have_it_flushed()
    {
        await using var store = RocksDbStore.Open(_folder.Path, reclaimPeriod: Timeout.InfiniteTimeSpan);
        var commit = new Commit();
        for (uint partition = 0; partition < 5000; partition++) commit.Put(Key(partition, 0), [1]);
        await store.CommitAsync(commit);
        Task ScanAllAsync() => store.ScanAsync(KeyRange.Of(_space), ScanDirection.Forward, int.MaxValue, (_, _) => true).AsTask();
        bool HasTableFile() => Directory.EnumerateFiles(_folder.Path, "*.sst", SearchOption.AllDirectories).Any();

        for (int scan = 0; scan < 10; scan++) await ScanAllAsync();
        Assert.False(HasTableFile());

        for (int scan = 0; scan < 40; scan++) await ScanAllAsync();
        await ServerProcess.EventuallyAsync(() => Task.FromResult(HasTableFile()), "the memtable is flushed");
    }

    private static async Task<List<string>> ScanAsync(IStore store, KeyRange range, ScanDirection direction, int limit, int wanted)
    {
        List<string> entries = [];
        await store.ScanAsync(range, direction, limit, (key, value) =>
        {
            entries.Add($"{key[^1]}: {value.Length} of {(value.IsEmpty ? 0 : value[0])}");
            return entries.Count < wanted;
        });
        return entries;
    }

    private Commit RandomCommit(Random random, uint partition, KeyRange range)
    {
        var commit = new Commit();
        if (random.Next(20) == 0) commit.DeleteRange(range);
        for (int write = random.Next(8); write > 0; write--)
        {
            byte[] value = new byte[random.Next(3) switch { 0 => 0, 1 => random.Next(100), _ => random.Next(partition == 0 ? 20_000 : 200) }];
            random.NextBytes(value);
            commit.Writes.Add(new KeyValue(Key(partition, random.Next(30)), random.Next(5) == 0 ? null : value));
        }

        return commit;
    }

    private byte[] Key(uint partition, int place)
    {
        byte[] rest = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(rest, place);
        return StoreKey.Of(_space, partition, rest);
    }
}
