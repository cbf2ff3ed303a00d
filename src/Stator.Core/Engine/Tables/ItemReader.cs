using Stator.Storage;

namespace Stator.Engine.Tables;

/// <summary>An item's table and its key in the store.</summary>
internal readonly record struct ItemAddress(Table Table, byte[] Key);

/// <summary>Reads item records by key. On a shared store it checks, in the same read, that the cached definitions are current.</summary>
/// <remarks>The methods throw <see cref="StaleReadException"/> if one is not.</remarks>
internal sealed class ItemReader(IStore store, Catalog catalog)
{
    public ValueTask<byte[]?> ReadAsync(ItemAddress item) => store.Traits.MayChangeUnseen ? ReadSharedAsync(item) : store.GetAsync(item.Key);

    /// <summary>Reads the items as they were at one instant.</summary>
    public ValueTask<byte[]?[]> ReadAsync(IReadOnlyList<ItemAddress> items) =>
        ReadAsync([.. items.Select(item => item.Key)], items.Select(item => item.Table));

    /// <summary>Reads any keys as they were at one instant, at which <paramref name="tables"/> were current.</summary>
    public ValueTask<byte[]?[]> ReadAsync(byte[][] keys, IEnumerable<Table> tables) =>
        store.Traits.MayChangeUnseen ? ReadWithVersionsAsync(keys, [.. tables.Distinct()]) : store.GetManyAsync(keys);

    /// <summary>The same, checking the versions on any store.</summary>
    public async ValueTask<byte[]?[]> ReadWithVersionsAsync(byte[][] keys, IReadOnlyList<Table> tables)
    {
        byte[]?[] values = await store.GetManyAsync([.. keys, .. tables.Select(table => table.Version.Key)]);
        for (int i = 0; i < tables.Count; i++) catalog.RequireCurrent(tables[i], values[keys.Length + i]);
        return values[..keys.Length];
    }

    private async ValueTask<byte[]?> ReadSharedAsync(ItemAddress item) => (await ReadWithVersionsAsync([item.Key], [item.Table]))[0];
}
