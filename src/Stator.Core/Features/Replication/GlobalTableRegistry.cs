using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>Starts and ends global tables, and keeps their lists of regions in step with the tables' memberships.</summary>
/// <remarks>A caller saves the tables that <see cref="Join"/> and <see cref="Leave"/> return, and then the global table.</remarks>
internal sealed class GlobalTableRegistry(IStore store, ShippingJob shipping)
{
    /// <summary>As many as a request can give settings for, and more than AWS has regions.</summary>
    public const int MaxReplicas = 50;

    /// <summary>Stator's own limit. More would let more writers commit at once on a shared store, but each is read for every shipment.</summary>
    private const int MaxLogShards = 4;

    /// <exception cref="ApiException">There are too many replicas.</exception>
    public static TableDefinition Join(ref GlobalTable globalTable, TableDefinition table)
    {
        if (globalTable.Regions.Length == MaxReplicas) throw ReplicationErrors.TooManyReplicas(MaxReplicas);
        globalTable = globalTable with { Regions = globalTable.Regions.Add(table.Region) };
        return Membership.With(table, new Membership(globalTable.Id, globalTable.Log, Markers: Spaces.New()));
    }

    public static TableDefinition Leave(ref GlobalTable globalTable, TableDefinition table, CatalogChange change)
    {
        globalTable = globalTable with { Regions = globalTable.Regions.Remove(table.Region) };
        change.Commit.Drop((Membership.Of(table) ?? throw new StaleReadException()).Markers);
        return Membership.With(table, null);
    }

    /// <summary>A new global table, with no replicas yet.</summary>
    public GlobalTable Open(string name, bool isLegacy, CatalogChange change)
    {
        GlobalTable table = new(name, isLegacy, change.Now, new LogDefinition(Spaces.New(), Math.Min(store.Traits.LogShardCount, MaxLogShards)), []);
        shipping.Open(change.Commit, table);
        return table;
    }

    /// <summary>Stores a global table, or ends it if it has no replicas.</summary>
    public void Save(GlobalTable table, CatalogChange change)
    {
        byte[] key = GlobalTable.StoreKeyOf(table.Id);
        if (table.Regions.IsEmpty)
        {
            change.Commit.Delete(key);
            shipping.Close(change.Commit, table, change.Now);
        }
        else
        {
            change.Commit.Put(key, ReplicationJson.Default.GlobalTable.ToBytes(table));
        }
    }
}
