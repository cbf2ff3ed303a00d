using System.Buffers.Binary;
using Stator.RocksDb;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Tests.Storage;

/// <summary>Scans of the disk store over deleted keys, with no compaction to help them.</summary>
public sealed class TombstoneTests : IAsyncDisposable
{
    private const string Skipped = "stator_store_skipped_tombstones_total";

    private readonly TemporaryFolder _folder = new();
    private readonly Space _space = Spaces.New();
    private readonly RocksDbStore _store;

    public TombstoneTests() => _store = RocksDbStore.Open(_folder.Path, reclaimPeriod: Timeout.InfiniteTimeSpan);

    public static TheoryData<bool> Directions => [true, false];

    public static TheoryData<bool, string> Drains { get; } =
        new MatrixTheoryData<bool, string>([true, false], ["plain", "stuck head", "producer", "put back"]);

    public async ValueTask DisposeAsync()
    {
        await _store.DisposeAsync();
        _folder.Dispose();
    }

    /// <summary>A table's partition, an index's and the expiry index are all such ranges.</summary>
    [Theory]
    [MemberData(nameof(Drains))]
    public async Task Draining_a_queue_skips_a_bounded_number_of_tombstones_for_each_read(bool isForward, string pattern)
    {
        const int Length = 20_000, PerRead = 40;
        int At(int place) => isForward ? place : (3 * Length) - place;
        await WriteAsync(Enumerable.Range(0, Length).Select(At), []);
        int stuck = pattern == "stuck head" ? 1 : 0;
        for (int head = stuck; head + PerRead <= Length; head += PerRead)
        {
            Assert.Equal(At(head), (await ReadAsync(KeyRange.Of(_space), isForward, limit: stuck + 1))[^1]);
            await WriteAsync(pattern == "producer" ? [At(Length + head)] : [], Enumerable.Range(head, PerRead).Select(At));
            if (pattern != "put back") continue;
            await WriteAsync([At(head / 2)], []);
            Assert.Equal([At(head / 2)], await ReadAsync(KeyRange.Of(_space), isForward, limit: 1));
            await WriteAsync([], [At(head / 2)]);
        }

        // Walking from the head each time would skip five million.
        Assert.InRange(_store.Metric(Skipped), Length, 20 * Length);
    }

    [Theory]
    [MemberData(nameof(Directions))]
    public async Task Polling_an_empty_queue_walks_its_tombstones_once(bool isForward)
    {
        await WriteAsync([], Enumerable.Range(0, 20_000));

        for (int poll = 0; poll < 100; poll++) Assert.Empty(await ReadAsync(KeyRange.Of(_space), isForward, limit: 1));

        Assert.InRange(_store.Metric(Skipped), 20_000, 40_000);
    }

    [Theory]
    [InlineData(true, 20_000)]
    [InlineData(false, 20_000)]
    [InlineData(true, 50)]
    public async Task Many_tombstones_are_not_skipped_on_the_callers_thread(bool isForward, int spacing)
    {
        var numbers = Enumerable.Range(0, 20_001).ToLookup(number => number % spacing == 0);
        await WriteAsync(numbers[true], numbers[false]);
        long skippedInline = 0;
        Task scan = Task.CompletedTask;

        var caller = new Thread(() =>
        {
            long before = ThreadCounters.SkippedTombstones;
            scan = ReadAsync(KeyRange.Of(_space), isForward, limit: 200);
            skippedInline = ThreadCounters.SkippedTombstones - before;
        });
        caller.Start();
        caller.Join();
        await scan;

        Assert.InRange(skippedInline, 1, 1500);
    }

    [Fact]
    public async Task Scans_agree_with_a_sorted_set_whatever_was_deleted_and_put_back()
    {
        const int Keys = 5000;
        var random = new Random(1);
        var model = new SortedSet<int>();
        for (int step = 0; step < 600; step++)
        {
            int[] deletes = random.Next(4) == 0 ? [.. Enumerable.Range(random.Next(Keys), random.Next(800))] : [];
            int[] puts = [.. Enumerable.Range(0, random.Next(4)).Select(_ => random.Next(Keys)).Except(deletes)];
            await WriteAsync(puts, deletes);
            model.UnionWith(puts);
            model.ExceptWith(deletes);
            for (int scan = 0; scan < 3; scan++)
            {
                int low = random.Next(Keys), high = low + 1 + random.Next(Keys), limit = random.Next(1, 30);
                bool isForward = random.Next(2) == 0;
                var within = model.GetViewBetween(low, high - 1);
                Assert.Equal((isForward ? within : within.Reverse()).Take(limit), await ReadAsync(new KeyRange(Key(low), Key(high)), isForward, limit));
            }
        }
    }

    [Fact]
    public async Task A_visitor_that_has_had_enough_is_not_called_again_however_many_empty_ranges_came_first()
    {
        const int Last = 5000;
        await WriteAsync([Last], Enumerable.Range(0, Last));

        // This value takes the scan off its caller's thread.
        var large = new Commit();
        large.Put(Key(150), new byte[40_000]);
        await _store.CommitAsync(large);
        await ReadAsync(KeyRange.Of(_space), isForward: true, limit: 10);
        for (int jumps = 1; jumps < 12; jumps++)
        {
            // Each of these keys cuts the empty range in two.
            int[] cuts = [.. Enumerable.Range(1, jumps).Select(cut => 200 * cut)];
            await WriteAsync(cuts, []);
            await WriteAsync([], cuts);
            int calls = 0;

            await _store.ScanAsync(KeyRange.Of(_space), ScanDirection.Forward, limit: 10, (_, _) => ++calls < 2);

            Assert.Equal(2, calls);
        }
    }

    /// <summary>As an index entry does when its item's key in the index changes.</summary>
    [Theory]
    [InlineData(0, 0)]
    [InlineData(2, 0)]
    [InlineData(0, 1)]
    [InlineData(2, 1)]
    public async Task A_key_that_moves_during_a_scan_is_met_once(int earlierScans, int otherScans)
    {
        const int First = 0, Moved = 1000, Last = 2000;
        var range = new KeyRange(Key(First), Key(Last + 1));
        await WriteAsync([], Enumerable.Range(First, Last));
        await WriteAsync([First + 1, Moved, Last], []);

        // These leave the first entry in the read cache.
        for (int scan = 0; scan < earlierScans; scan++) await ReadAsync(range, isForward: true, limit: 1);
        List<int> met = [];

        await _store.ScanAsync(range, ScanDirection.Forward, limit: 10, (key, _) =>
        {
            met.Add(BinaryPrimitives.ReadInt32BigEndian(key[StoreKey.HeaderBytes..]));
            if (met.Count == 1) Task.Run(MoveBehindTheScanAsync).Wait();
            return true;
        });

        Assert.Equal([First + 1, Moved, Last], met);

        async Task MoveBehindTheScanAsync()
        {
            await WriteAsync([First], [Moved]);
            await SharedThread.Leave();

            // This one finds that the key's old place is empty, which it was not for the first.
            for (int scan = 0; scan < otherScans; scan++) await ReadAsync(range, isForward: true, limit: 10);
        }
    }

    [Theory]
    [MemberData(nameof(Directions))]
    public async Task A_put_among_tombstones_is_seen_though_other_scans_were_crossing_them(bool isForward)
    {
        const int Keys = 3000;
        var random = new Random(1);
        await WriteAsync([], Enumerable.Range(0, Keys));
        using var stop = new CancellationTokenSource();
        var scanning = Task.Run(
            async () =>
            {
                while (!stop.IsCancellationRequested) await ReadAsync(KeyRange.Of(_space), isForward, limit: 1);
            },
            CancellationToken.None);
        try
        {
            for (int round = 0; round < 500; round++)
            {
                int number = random.Next(Keys);
                await WriteAsync([number], []);
                Assert.Equal([number], await ReadAsync(KeyRange.Of(_space), isForward, limit: 1));
                await WriteAsync([], [number]);
            }
        }
        finally
        {
            await stop.CancelAsync();
            await scanning;
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_key_written_around_a_scans_snapshot_is_not_taken_for_empty(bool beginsFirst)
    {
        var (ranges, all) = (new EmptyRanges(), KeyRange.Of(_space));
        var writes = new Dictionary<byte[], byte[]?> { [Key(5)] = [1] };
        if (beginsFirst) ranges.BeginWrite(writes);
        using var watch = ranges.StartWatching(all, ScanDirection.Forward);
        if (!beginsFirst) ranges.BeginWrite(writes);
        ranges.EndWrite();

        watch.Found(Key(9));

        Assert.Equal(Key(5), ranges.During(0, _ => { }).FirstUnknownPart(all, ScanDirection.Forward).Start);
    }

    private byte[] Key(int number)
    {
        Span<byte> rest = stackalloc byte[sizeof(int)];
        BinaryPrimitives.WriteInt32BigEndian(rest, number);
        return StoreKey.Of(_space, 0, rest);
    }

    private async Task<List<int>> ReadAsync(KeyRange range, bool isForward, int limit) =>
        (await _store.ReadBatchAsync(range, limit, isForward ? ScanDirection.Forward : ScanDirection.Backward))
            .ConvertAll(entry => BinaryPrimitives.ReadInt32BigEndian(entry.Key.AsSpan(StoreKey.HeaderBytes)));

    private async Task WriteAsync(IEnumerable<int> puts, IEnumerable<int> deletes)
    {
        var commit = new Commit();
        foreach (int number in puts) commit.Put(Key(number), []);
        foreach (int number in deletes) commit.Delete(Key(number));
        await _store.CommitAsync(commit);
        await SharedThread.Leave();
    }
}
