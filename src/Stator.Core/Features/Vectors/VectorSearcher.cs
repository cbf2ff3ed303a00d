using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Features.Vectors;

/// <param name="Record">The item, as its table stores it.</param>
internal readonly record struct SearchResult(byte[] Record, double Score);

/// <summary>Finds the nearest items by measuring every entry that a search can reach, on all cores.</summary>
/// <param name="cache">Null where the store has its entries in memory already.</param>
internal sealed class VectorSearcher(IStore store, AccessGate gate, SegmentCache? cache)
{
    /// <summary>An index with fewer bytes of vectors is scanned in one piece, which is quicker than dividing the work.</summary>
    private const int MinDividedBytes = 1024 * 1024;

    /// <summary>
    /// However many searches run, they take no more threads than there are cores, and so leave the pool able to answer
    /// other requests.
    /// </summary>
    private static readonly SemaphoreSlim Cores = new(Environment.ProcessorCount);

    /// <summary>The best first.</summary>
    public async Task<List<SearchResult>> SearchAsync(Table table, VectorIndex index, float[] query, SearchCondition condition, int count)
    {
        Distances distances = new(index.Vector.Distance, query);
        byte[] prefix = index.PrefixOf(condition.Partition);
        IStoreReader source = gate.ReadShaper is { } shaper
            ? await shaper.SourceOfSearchAsync(table, index, index.Segment(prefix, index: 0, count: 1))
            : store;
        NearestEntries[] segments = await SearchSegmentsAsync(source, index, prefix, () => new(index, distances, condition.Filter, count));
        byte[][] entryKeys = [.. segments.SelectMany(segment => segment.Found).OrderBy(found => found.Distance).Take(count).Select(found => found.Key)];
        byte[] tableSpace = StoreKey.PrefixOf(table.Definition.Id);
        byte[][] itemKeys = Array.ConvertAll<byte[], byte[]>(entryKeys, key => [.. tableSpace, .. key.AsSpan(prefix.Length)]);
        byte[]?[] stored = await source.GetManyAsync([.. entryKeys, .. itemKeys]);
        await SharedThread.Leave();

        // An item may have changed since the scan. Each is judged again as it is now, so that a score is never of another version.
        List<(byte[] Record, double Distance, byte[] Key)> results = [];
        for (int i = 0; i < entryKeys.Length; i++)
        {
            if (stored[i] is not { } entry || stored[entryKeys.Length + i] is not { } record) continue;
            if (condition.Filter?.Matches(index.SearchableOf(entry)) == false) continue;
            results.Add((record, distances.Precisely(index.FloatsOf(entry)), entryKeys[i]));
        }

        return
        [
            .. results.OrderBy(result => result.Distance).ThenBy(result => result.Key, ByteArrayComparer.Instance)
                .Select(result => new SearchResult(result.Record, distances.ScoreOf(result.Distance))),
        ];
    }

    private async Task<NearestEntries[]> SearchSegmentsAsync(
        IStoreReader source, VectorIndex index, byte[] prefix, Func<NearestEntries> newCollector)
    {
        bool isDivided = (await store.UsageAsync(index.Definition.Id)).Items * index.VectorBytes >= MinDividedBytes;
        int count = isDivided ? SegmentVersions.SegmentCountOf(index) : 1;

        // Any other source shows an earlier state, which must not be kept as the present one.
        byte[]?[]? versions = isDivided && cache is not null && source == store
            ? await store.GetManyAsync([.. Enumerable.Range(0, count).Select(part => SegmentVersions.KeyOf(index, prefix, part))])
            : null;

        NearestEntries[] segments = new NearestEntries[count];
        await Parallel.ForAsync(0, count, async (part, stop) =>
        {
            NearestEntries nearest = segments[part] = newCollector();
            KeyRange range = index.Segment(prefix, part, count);
            await Cores.WaitAsync(stop);
            try
            {
                await SharedThread.Leave();
                if (versions is null) await source.ScanAsync(range, ScanDirection.Forward, int.MaxValue, nearest.Visit);
                else await ScanThroughCacheAsync(range, versions[part], nearest);
            }
            finally
            {
                Cores.Release();
            }
        });
        return segments;
    }

    private Task ScanThroughCacheAsync(KeyRange range, byte[]? version, NearestEntries nearest)
    {
        if (cache!.Find(range.Start, version) is not { } entries) return cache.ScanAndKeepAsync(store, range, version, nearest.Visit);
        foreach (StoreEntry entry in entries) nearest.Visit(entry.Key, entry.Value);
        return Task.CompletedTask;
    }
}
