using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>A global table's replicas at one time.</summary>
/// <param name="Unchanged">What the store holds for as long as these are all of the replicas.</param>
internal sealed record ReplicaSet(GlobalTable GlobalTable, List<Table> Tables, KeyValue Unchanged)
{
    /// <summary>An item's place in each replica.</summary>
    /// <param name="itemKey">Its key in any one of them.</param>
    public ReplicaItem[] ItemsAt(byte[] itemKey) => [.. Tables.Select(table => new ReplicaItem(table, itemKey))];
}

/// <summary>Finds a global table's replicas outside a change of the catalog, and so through its cache.</summary>
internal sealed class ReplicaReader(IStore store, Catalog catalog)
{
    /// <summary>Null if there is no such global table.</summary>
    public async ValueTask<ReplicaSet?> FindAsync(string id)
    {
        byte[] key = GlobalTable.StoreKeyOf(id);
        if (await store.GetAsync(key) is not { } stored) return null;

        GlobalTable globalTable = GlobalTable.Parse(stored);
        List<Table> tables = [];
        foreach (string region in globalTable.Regions)
        {
            Table? table = await catalog.FindAsync(new TableAddress(region, globalTable.Name));
            if (table is not null && Membership.Of(table.Definition)?.Log == globalTable.Log) tables.Add(table);
        }
        return new ReplicaSet(globalTable, tables, new KeyValue(key, stored));
    }

    /// <summary>The same for a caller that writes items, and so must not pass over a replica that is just joining or leaving.</summary>
    /// <exception cref="StaleReadException">The replicas changed as they were read.</exception>
    public async ValueTask<ReplicaSet?> FindWholeAsync(string id)
    {
        ReplicaSet? found = await FindAsync(id);
        return found is null || found.Tables.Count == found.GlobalTable.Regions.Length ? found : throw new StaleReadException();
    }
}
