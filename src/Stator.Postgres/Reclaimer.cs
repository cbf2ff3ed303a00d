using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// Deletes the rows of dropped spaces in short transactions, so that dropping a large table is as quick as dropping a
/// small one.
/// </summary>
/// <remarks>
/// Every server runs one. A space stays listed as dropped until it is empty, so the others finish what a dead server
/// began.
/// </remarks>
internal sealed class Reclaimer : IAsyncDisposable
{
    private const int RowsPerCommit = 2000;

    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    private readonly IStore _store;
    private readonly Primary _primary;
    private readonly Action<string> _warn;
    private readonly BackgroundLoop _loop;

    public Reclaimer(IStore store, Primary primary, Action<string> warn)
    {
        (_store, _primary, _warn) = (store, primary, warn);
        _loop = new BackgroundLoop(Period, ReclaimAllAsync);
    }

    public void Wake() => _loop.Wake();

    public ValueTask DisposeAsync() => _loop.DisposeAsync();

    private async Task ReclaimAllAsync(CancellationToken stopping)
    {
        try
        {
            await foreach (StoreEntry dropped in _store.ReadAllAsync(StateKeys.DroppedSpaces, CancellationToken.None))
            {
                if (stopping.IsCancellationRequested) return;
                await ReclaimAsync(dropped.Key, stopping);
            }
        }
        catch (StoreException failure)
        {
            _warn($"Reclaiming the space of deleted tables failed and will be tried again: {failure.Message}");
        }
    }

    private async Task ReclaimAsync(byte[] droppedKey, CancellationToken stopping)
    {
        KeyRange rest = KeyRange.Of(StateKeys.SpaceDroppedBy(droppedKey));
        while (!rest.IsEmpty && !stopping.IsCancellationRequested)
        {
            byte[]? lastKey = await LastKeyOfBatchAsync(rest);
            byte[] end = lastKey is null ? rest.End : KeyRange.StartingWith(lastKey).End;
            Commit commit = new();
            commit.DeleteRange(rest with { End = end });
            if (lastKey is null) commit.Delete(droppedKey);
            await _store.CommitAsync(commit);
            rest = rest with { Start = end };
        }
    }

    /// <summary>The head of the last key of a full batch, or null if the rest is less than that.</summary>
    private Task<byte[]?> LastKeyOfBatchAsync(KeyRange rest)
    {
        Statement findHead = _primary.Schema.Function("find_head").With(rest.Start).With(rest.End).With(RowsPerCommit - 1);
        return _primary.ValueAsync<byte[]>(findHead);
    }
}
