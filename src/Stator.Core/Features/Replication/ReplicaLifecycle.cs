using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Features.Replication.Current;
using Stator.Features.Streams;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Replication;

/// <summary>What being a replica, of either version, means for updating, deleting and describing a table.</summary>
internal sealed class ReplicaLifecycle(ReplicaReader reader, GlobalTableRegistry registry, DisbandJob disband) : ITableHook, ITableDescriptionPart
{
    public async ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change)
    {
        bool hasStream = TableStreams.ViewTypeOf(update.After) is not null;
        if (!hasStream && await GlobalTable.OfAsync(update.Before, change) is { IsVisible: true }) throw ReplicationErrors.StreamRequired();
        return update.After;
    }

    public async ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change)
    {
        if (await GlobalTable.OfAsync(table, change) is not { } globalTable) return;
        if (table.IsDeletionProtected && globalTable is { IsVisible: true, IsLegacy: false })
        {
            throw ReplicationErrors.DeletionProtected(table.Name, table.Region);
        }

        // It may be filling from this one.
        if ((await globalTable.ReplicasAsync(change, except: table.Region)).Find(other => other.IsFilling) is { } filling)
        {
            throw ReplicationErrors.ReplicaBeingCreated(filling.Region);
        }
        GlobalTableRegistry.Leave(ref globalTable, table, change);
        registry.Save(globalTable, change);
        if (globalTable is { IsVisible: false, Regions.IsEmpty: false }) disband.Start(change, globalTable);
    }

    public async ValueTask DescribeAsync(TableView view, Utf8JsonWriter description)
    {
        if (view.Status == TableStatus.Deleting || Membership.Of(view.Table) is not { } membership) return;
        if (await reader.FindAsync(membership.GlobalTable) is not { GlobalTable.IsVisible: true } replicas) return;

        description.WriteString("GlobalTableVersion", replicas.GlobalTable.IsLegacy ? "2017.11.29" : "2019.11.21");
        if (replicas.GlobalTable.IsLegacy) return;
        ReplicaOverrides.WriteSettingsMode(description);
        description.WriteStructures(
            "Replicas",
            replicas.Tables.Select(table => table.Definition).Where(replica => replica.Region != view.Table.Region),
            replica => ReplicaOverrides.WriteDescription(description, replica, view.Table));
    }
}
