namespace Stator.Threading;

/// <summary>
/// How much of a scan may run on the caller's thread, which may be a socket thread that other connections wait for.
/// </summary>
/// <remarks>
/// Each method counts some work, and one of them returns true once: when the scan should move to the thread pool.
/// </remarks>
internal struct InlineScanBudget
{
    /// <summary>
    /// Enough for an ordinary query to finish without changing threads, and a fraction of a millisecond's work.
    /// </summary>
    private const int Bytes = 32 * 1024;

    // What other work costs, as an equivalent in bytes of values.
    private const int BytesPerKey = 128;
    private const int BytesPerTombstone = 32;
    private const int BytesPerSeek = 512;

    private long _spent;

    /// <summary>Counts a visited value, and the deleted keys that were stepped over to reach it.</summary>
    public bool RunsOutWith(int valueBytes, long tombstones = 0) =>
        Spend(BytesPerKey + valueBytes + (BytesPerTombstone * tombstones));

    public bool RunsOutSeeking() => Spend(BytesPerSeek);

    private bool Spend(long bytes)
    {
        bool hadBudget = _spent < Bytes;
        _spent += bytes;
        return hadBudget && _spent >= Bytes;
    }
}
