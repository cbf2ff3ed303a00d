namespace Stator.Storage;

/// <summary>How often this process has had to do work again because another writer got in first.</summary>
internal static class RetryCounts
{
    private static long _contention;
    private static long _staleReads;

    /// <summary>Commits that were made again because something that they had read had changed.</summary>
    public static long Contention => Volatile.Read(ref _contention);

    /// <summary>
    /// Requests and steps that started again because a table's definition or a job's progress had changed.
    /// </summary>
    public static long StaleReads => Volatile.Read(ref _staleReads);

    public static void CountContention() => Interlocked.Increment(ref _contention);

    public static void CountStaleRead() => Interlocked.Increment(ref _staleReads);
}
