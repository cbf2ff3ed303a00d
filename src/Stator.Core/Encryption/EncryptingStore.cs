using Stator.Metrics;
using Stator.Storage;

namespace Stator.Encryption;

/// <summary>A store over another, which never sees the content of a <see cref="Confidential"/> value. Other values pass through.</summary>
internal sealed class EncryptingStore(IStore inner, MasterKey key) : IStore
{
    private readonly ThreadLocal<ValueCipher> _cipher = new(() => new ValueCipher(key));

    public bool IsShared => inner.IsShared;

    public bool HasDoubtfulCommits => inner.HasDoubtfulCommits;

    public int LogShardCount => inner.LogShardCount;

    public async ValueTask<byte[]?> GetAsync(byte[] key) => Opened(await inner.GetAsync(key));

    public async ValueTask<byte[]?[]> GetManyAsync(IReadOnlyList<byte[]> keys) => Array.ConvertAll(await inner.GetManyAsync(keys), Opened);

    public ValueTask ScanAsync(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor) =>
        inner.ScanAsync(range, direction, limit, (key, value) => visitor(key, value is [Confidential.Sealed, ..] ? _cipher.Value!.Open(value) : value));

    public IAsyncEnumerable<StoreEntry> ReadEverythingAsync() => inner.ReadEverythingAsync().Select(entry => entry with { Value = Opened(entry.Value)! });

    public ValueTask<Usage> UsageAsync(Space space) => inner.UsageAsync(space);

    public void WriteMetrics(PrometheusText page) => inner.WriteMetrics(page);

    public ValueTask<CommitResult> CommitAsync(Commit commit) => inner.CommitAsync(commit.WithValues(Sealed));

    public ValueTask PurgeAsync(Space space) => inner.PurgeAsync(space);

    public async ValueTask DisposeAsync()
    {
        await inner.DisposeAsync();
        _cipher.Dispose();
    }

    private byte[]? Opened(byte[]? value) => value is [Confidential.Sealed, ..] ? _cipher.Value!.Open(value) : value;

    private byte[] Sealed(byte[] value) => value is [Confidential.Open, ..] ? _cipher.Value!.Seal(value) : value;
}
