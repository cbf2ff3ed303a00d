using Stator.Metrics;

namespace Stator.Storage;

/// <summary>
/// Is given each key and value of a scan in turn, and returns false to end it. The spans last for the call only.
/// </summary>
internal delegate bool ScanVisitor(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value);

/// <summary>As much of an <see cref="IStore"/> as it takes to read a page.</summary>
internal interface IStoreReader
{
    /// <summary>Reads the keys as they all were at one instant.</summary>
    ValueTask<byte[]?[]> GetManyAsync(IReadOnlyList<byte[]> keys);

    /// <summary>Visits up to <paramref name="limit"/> keys of a range, which lies within one space, in order.</summary>
    /// <remarks>
    /// In memory and on disk a scan sees one instant. Elsewhere it may see part of a commit made while it runs. The
    /// visitor must not call the store.
    /// </remarks>
    ValueTask ScanAsync(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor);
}

/// <summary>
/// An ordered map of byte keys with atomic, durable commits. All of DynamoDB's semantics live above it.
/// </summary>
/// <remarks>
/// Every key starts with the header that <see cref="StoreKey"/> describes. A read sees every commit that completed
/// before it began, and nothing that is not durable, but for <see cref="StoreTraits.HasDoubtfulCommits"/>. Arrays
/// passed in or out are never changed afterwards, by either side. A store that cannot do its work throws
/// <see cref="StoreException"/>. <c>StoreContractTests</c> holds every store to this.
/// </remarks>
internal interface IStore : IStoreReader, IAsyncDisposable
{
    StoreTraits Traits { get; }

    ValueTask<byte[]?> GetAsync(byte[] key);

    /// <summary>
    /// Every entry as of one instant, in order within each space, and the usage of each under its
    /// <see cref="CommitStage.UsageKey"/>.
    /// </summary>
    IAsyncEnumerable<StoreEntry> ReadEverythingAsync();

    /// <summary>
    /// As of one instant, every entry of the named spaces, and at least one of each allocated space that has any. A
    /// store that other servers write to must leave out the rest, so that the outline is still true when it is used.
    /// </summary>
    IAsyncEnumerable<StoreEntry> ReadOutlineAsync() => ReadEverythingAsync();

    /// <summary>About how many entries <see cref="ReadEverythingAsync"/> gives, for a progress bar. 0 if it is not known.</summary>
    ValueTask<long> EstimateEntriesAsync() => new(0);

    /// <summary>The sum of the tallies committed for a space.</summary>
    ValueTask<Usage> UsageAsync(Space space);

    /// <summary>
    /// Applies all of the commit, or none of it if a precondition fails, and completes once that is durable.
    /// </summary>
    /// <remarks>
    /// A commit without changes is no shortcut: it succeeds only if the store takes writes, and once what it expects is
    /// durable. There is no cancellation token: a client that hangs up cannot recall a queued commit.
    /// </remarks>
    ValueTask<CommitResult> CommitAsync(Commit commit);

    /// <summary>
    /// Removes the old values of a space's keys from the store's files, if the store can. It may take long.
    /// </summary>
    ValueTask PurgeAsync(Space space) => ValueTask.CompletedTask;

    /// <summary>
    /// Adds the store's own figures. It must not wait for the disk or the network: they matter most when those are
    /// stuck.
    /// </summary>
    void WriteMetrics(PrometheusText page)
    {
    }
}

internal enum ScanDirection
{
    Forward,
    Backward,
}

/// <summary>A number of items and their billed size, or a change in them.</summary>
internal readonly record struct Usage(long Items, long Bytes)
{
    public static Usage operator +(Usage left, Usage right) => new(left.Items + right.Items, left.Bytes + right.Bytes);
}
