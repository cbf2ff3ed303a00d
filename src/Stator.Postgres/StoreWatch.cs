using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// Keeps the <see cref="DurabilityCheck"/> passed, and notices when a later release has upgraded the store.
/// </summary>
internal sealed class StoreWatch : IAsyncDisposable
{
    /// <summary>Reads are refused for up to this long after PostgreSQL has restarted.</summary>
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    private readonly TaskCompletionSource<StoreException> _superseded = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly BackgroundLoop _loop;
    private long _failures;

    public StoreWatch(Primary primary, DurabilityCheck durability, Committer committer) =>
        _loop = new BackgroundLoop(Period, _ => CheckAsync(primary, durability, committer));

    /// <summary>
    /// Completes, with the reason to stop, once the store has a later format. No read or write succeeds from the
    /// upgrade on.
    /// </summary>
    public Task<StoreException> Superseded => _superseded.Task;

    public long Failures => Volatile.Read(ref _failures);

    public ValueTask DisposeAsync() => _loop.DisposeAsync();

    private async Task CheckAsync(Primary primary, DurabilityCheck durability, Committer committer)
    {
        try
        {
            await durability.RunAsync(committer);
        }
        catch (StoreException)
        {
            // The requests that fail for the same cause report it. After an upgrade every routine fails in some way.
            Interlocked.Increment(ref _failures);
            await LookForUpgradeAsync(primary);
        }
    }

    private async Task LookForUpgradeAsync(Primary primary)
    {
        Task<int> reading = StoreSchema.ReadVersionAsync(primary);
        await ((Task)reading).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!reading.IsCompletedSuccessfully) return;

        int version = await reading;
        if (version > StoreFormat.Version)
        {
            _superseded.TrySetResult(new StoreException(
                $"{primary.Address} has been upgraded to format version {version}, "
                + $"and this Stator reads up to version {StoreFormat.Version}. "
                + "Upgrade Stator, and start it again."));
        }
    }
}
