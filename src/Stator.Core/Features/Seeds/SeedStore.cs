using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Seeds;

/// <summary>What a host needs, beyond the API, to fill a database from files.</summary>
internal sealed class SeedStore(IStore store, Catalog catalog, WritePath writes)
{
    public SeedLedger LedgerOf(string region) => new(store, region);

    /// <summary>Null if there is no such table.</summary>
    public ValueTask<Table?> FindTableAsync(string region, string name) =>
        catalog.FindAsync(new TableAddress(region, name));

    /// <inheritdoc cref="SeedWriter.AddMissingAsync"/>
    public Task<(long Added, long Present)> AddMissingAsync(Func<ValueTask<Table>> currentTable, IEnumerable<Item> items) =>
        SeedWriter.AddMissingAsync(writes, currentTable, items);
}
