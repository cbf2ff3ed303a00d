using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Features.Seeds;

/// <summary>What <c>--init</c> has begun and finished, kept in <see cref="Space.Seeds"/>.</summary>
/// <remarks>
/// The key <c>region/table</c> exists from before a table is created until it has all its settings. The key
/// <c>region/table/file</c> holds the UUID of the table that the file was loaded into, so that a new table of the same
/// name is seeded again.
/// </remarks>
internal sealed class SeedLedger(IStore store, string region)
{
    public async ValueTask<bool> IsBeingCreatedAsync(string table) => await store.GetAsync(StoreKeyOf(table)) is not null;

    public Task BeginCreatingAsync(string table) => WriteAsync(StoreKeyOf(table), [1]);

    public Task EndCreatingAsync(string table) => WriteAsync(StoreKeyOf(table), null);

    public async ValueTask<bool> IsLoadedAsync(TableDefinition table, string file) =>
        await store.GetAsync(StoreKeyOf($"{table.Name}/{file}")) is { } loadedInto && loadedInto.SequenceEqual(IdOf(table));

    public Task MarkLoadedAsync(TableDefinition table, string file) =>
        WriteAsync(StoreKeyOf($"{table.Name}/{file}"), IdOf(table));

    private static byte[] IdOf(TableDefinition table) => table.Uuid.ToByteArray(bigEndian: true);

    private byte[] StoreKeyOf(string subject) => StoreKey.Named(Space.Seeds, $"{region}/{subject}");

    private async Task WriteAsync(byte[] key, byte[]? value)
    {
        Commit commit = new();
        commit.Writes.Add(new KeyValue(key, value));
        await store.CommitAsync(commit);
    }
}
