using Stator.Engine.Tables;
using Stator.Features.Streams;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Replication.Legacy;

/// <summary>Adds existing tables to a global table of version 2017.11.29, which takes only empty tables that are alike.</summary>
internal sealed class LegacyAdmission(IStore store, GlobalTableRegistry registry, FillJob fill)
{
    /// <summary>Saves the tables and the global table, and returns that.</summary>
    /// <exception cref="ApiException">A table is missing or unfit.</exception>
    public async ValueTask<GlobalTable> AdmitAsync(GlobalTable globalTable, IEnumerable<string> regions, CatalogChange change)
    {
        List<TableDefinition> replicas = await globalTable.ReplicasAsync(change);
        bool isEstablished = replicas.Count > 0;
        foreach (string region in regions)
        {
            if (globalTable.Regions.Contains(region)) throw ReplicationErrors.ReplicaExists(region);
            TableDefinition table = await change.FindAsync(new TableAddress(region, globalTable.Name)) is { IsFilling: false } found
                ? found
                : throw ReplicationErrors.CandidateNotFound(globalTable.Name, region);
            RequireFit(table, replicas.FirstOrDefault() ?? table);
            // DynamoDB only recommends equal write capacity when the global table is created.
            if (isEstablished && !WriteCapacityOf(table).SetEquals(WriteCapacityOf(replicas[0]))) throw ReplicationErrors.CandidateCapacityDiffers(region);
            replicas.Add(await change.SaveAsync(GlobalTableRegistry.Join(ref globalTable, table)));
        }

        foreach (TableDefinition replica in replicas)
        {
            if (await store.ReadBatchAsync(KeyRange.Of(replica.Id), limit: 1) is [_]) throw ReplicationErrors.CandidateNotEmpty(replica.Region);
            // Emptiness cannot be a precondition, so an item that slips in before the commit is copied afterwards.
            fill.Start(change, globalTable, replica.Region, newReplica: null);
        }
        registry.Save(globalTable, change);
        return globalTable;
    }

    private static void RequireFit(TableDefinition table, TableDefinition model)
    {
        if (Membership.Of(table) is not null) throw ReplicationErrors.CandidateIsReplica(table.Region);
        if (TableStreams.ViewTypeOf(table) != StreamViewType.NewAndOldImages) throw ReplicationErrors.CandidateWithoutStream(table.Region);
        if (table.Key != model.Key) throw ReplicationErrors.CandidateKeyDiffers(table.Region);
        if (!IndexesOf(table).SetEquals(IndexesOf(model))) throw ReplicationErrors.CandidateIndexesDiffer(table.Region);
    }

    private static HashSet<(string Name, KeyDefinition Key, IndexKind Kind)> IndexesOf(TableDefinition table) =>
        [.. table.Indexes.Select(index => (index.Name, index.Key, index.Kind))];

    private static HashSet<(string? Index, long Units)> WriteCapacityOf(TableDefinition table) =>
        [(null, table.Throughput.Provisioned.Write), .. table.GlobalIndexes.Select(index => ((string?)index.Name, index.Throughput!.Provisioned.Write))];
}
