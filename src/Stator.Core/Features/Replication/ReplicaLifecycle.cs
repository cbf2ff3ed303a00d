using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Features.Replication.Current;
using Stator.Features.Streams;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Replication;

/// <summary>What being a replica, of either version, means for updating, deleting and describing a table.</summary>
internal sealed class ReplicaLifecycle(ReplicaReader reader, Roster roster, DisbandJob disband) : ITableFeature
{
    public async ValueTask<TableDefinition> OnUpdatingAsync(TableDefinition before, TableDefinition after, CatalogChange change) =>
        TableStreams.ViewTypeOf(after) is null && await GlobalTable.OfAsync(before, change) is { IsVisible: true }
            ? throw ReplicationErrors.StreamRequired()
            : after;

    public async ValueTask OnDeletingAsync(TableDefinition table, CatalogChange change)
    {
        if (await GlobalTable.OfAsync(table, change) is not { } globalTable) return;

        // It may be filling from this one.
        if ((await globalTable.ReplicasAsync(change, except: table.Region)).Find(other => other.IsFilling) is { } filling)
        {
            throw ReplicationErrors.ReplicaBeingCreated(filling.Region);
        }
        Roster.Leave(ref globalTable, table, change);
        roster.Save(globalTable, change);
        if (globalTable is { IsVisible: false, Regions.IsEmpty: false }) disband.Start(change, globalTable);
    }

    public async ValueTask DescribeAsync(TableView view, Utf8JsonWriter description)
    {
        if (view.Status == TableStatus.Deleting || Membership.Of(view.Table) is not { } membership) return;
        if (await reader.FindAsync(membership.GlobalTable) is not { GlobalTable.IsVisible: true } replicas) return;

        description.WriteString("GlobalTableVersion", replicas.GlobalTable.IsLegacy ? "2017.11.29" : "2019.11.21");
        if (replicas.GlobalTable.IsLegacy) return;
        description.WriteStructures(
            "Replicas",
            replicas.Tables.Select(table => table.Definition).Where(replica => replica.Region != view.Table.Region),
            replica => ReplicaOverrides.WriteDescription(description, replica, view.Table));
    }
}
