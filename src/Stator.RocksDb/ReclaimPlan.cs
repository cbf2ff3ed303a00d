using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>Chooses the garbage that is worth a compaction.</summary>
/// <remarks>
/// Invariant: the bytes to rewrite are at most a fixed multiple of the bytes deleted, and a deleted byte pays only
/// once. Steady deletions therefore cause compaction at a rate in proportion to theirs, however large the database is.
/// </remarks>
/// <param name="Runs">Neighbouring spaces, in order, that one compaction covers.</param>
/// <param name="Bytes">The size of the files that those compactions read.</param>
internal sealed record ReclaimPlan(List<List<Garbage>> Runs, long Bytes)
{
    private const long MinGarbageBytes = 256 * 1024;
    private const int BytesPerDeletedByte = 4;

    /// <summary>
    /// Once a space's deletions have stopped, waiting gains nothing, so more is spent, up to a few seconds' work.
    /// </summary>
    private const int ExtraBytesPerQuietByte = 128;
    private const long MaxExtraBytes = 512L * 1024 * 1024;

    /// <summary>Null if nothing is worth it.</summary>
    /// <param name="busy">The spaces that are still being deleted from.</param>
    public static ReclaimPlan? For(List<Garbage> waiting, HashSet<Space> busy, List<TableFile> files, long memtableBytes)
    {
        // A flushed memtable spans all keys, so every compaction may rewrite level 0 and the level that it is merged
        // into.
        int baseLevel = files.Where(file => file.Level > 0).Select(file => file.Level).DefaultIfEmpty().Min();
        long upperCost = memtableBytes + files.Where(file => file.Level <= baseLevel).Sum(file => file.Bytes);
        List<TableFile> deepFiles = files.FindAll(file => file.Level > baseLevel);

        List<Run> chosen = RunsOf(waiting, deepFiles).FindAll(run => IsWorth(upperCost + run.Cost, run.Garbage, busy));
        if (chosen.Count == 0) return null;
        return new ReclaimPlan(chosen.ConvertAll(run => run.Garbage), chosen.Sum(run => upperCost + run.Cost));
    }

    private static bool IsWorth(long cost, List<Garbage> garbage, HashSet<Space> busy)
    {
        long bytes = garbage.Sum(some => some.Bytes);
        long quietBytes = garbage.Where(some => !busy.Contains(some.Space)).Sum(some => some.Bytes);
        long allowance = (BytesPerDeletedByte * bytes) + Math.Min(ExtraBytesPerQuietByte * quietBytes, MaxExtraBytes);
        return bytes >= MinGarbageBytes && cost <= allowance;
    }

    /// <summary>
    /// A space joins the run before it if it needs the same files, so that many small tables share the cost of theirs.
    /// </summary>
    private static List<Run> RunsOf(List<Garbage> waiting, List<TableFile> files)
    {
        List<Run> runs = [];
        foreach (Garbage garbage in waiting.OrderBy(garbage => garbage.Space))
        {
            long CostFrom(byte[] start) =>
                files.Where(file => file.Overlaps(garbage.Range with { Start = start })).Sum(file => file.Bytes);

            long cost = CostFrom(garbage.Range.Start);
            bool sharesFiles = runs is [.., Run last] && last.Cost == cost && cost == CostFrom(last.Garbage[0].Range.Start);
            if (sharesFiles) runs[^1].Garbage.Add(garbage);
            else runs.Add(new Run([garbage], cost));
        }

        return runs;
    }

    private sealed record Run(List<Garbage> Garbage, long Cost);
}
