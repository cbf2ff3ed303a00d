namespace Stator.Storage;

/// <summary>The ways in which stores differ that their callers have to allow for.</summary>
/// <param name="LogShardCount">How many shards a new change log should have: a power of two.</param>
internal readonly record struct StoreTraits(int LogShardCount)
{
    /// <summary>
    /// Whether other servers use the same data. Background work then needs a lease, and a key that all of them write is
    /// hot.
    /// </summary>
    public bool HasOtherServers { get; init; }

    /// <summary>
    /// Whether a commit that was never acknowledged may yet appear, or may have been read and yet be lost. It can turn
    /// true at any time.
    /// </summary>
    /// <remarks>
    /// A write that changes nothing must then confirm what it read, by a commit that expects it, before it is answered.
    /// </remarks>
    public bool HasDoubtfulCommits { get; init; }

    /// <summary>
    /// Whether deleting a range takes as long as the range is large, and holds up other commits meanwhile.
    /// </summary>
    public bool HasSlowRangeDeletions { get; init; }

    /// <summary>
    /// Whether a key can change without this process changing it, so that neither its locks nor its caches are enough.
    /// </summary>
    public bool MayChangeUnseen => HasOtherServers || HasDoubtfulCommits;
}
