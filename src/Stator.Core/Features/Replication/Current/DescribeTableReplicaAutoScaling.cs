using System.Text.Json;
using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Replication.Current;

internal sealed class DescribeTableReplicaAutoScaling(Catalog catalog)
    : Operation<string>(nameof(DescribeTableReplicaAutoScaling), OperationKind.Read)
{
    /// <summary>All replicas of the table that a request names, that one included.</summary>
    /// <exception cref="ApiException">It is no global table of the current version.</exception>
    public static async ValueTask<List<TableDefinition>> ReplicasAsync(ApiCall call, string nameOrArn, CatalogChange change)
    {
        TableAddress address = TableAddress.Of(call, nameOrArn);
        TableDefinition table = await change.FindAsync(address) ?? throw ReplicationErrors.NotGlobal(address.Name);
        return await GlobalTable.OfAsync(table, change) is { IsLegacy: false, IsVisible: true } globalTable
            ? await globalTable.ReplicasAsync(change)
            : throw ReplicationErrors.NotGlobal(table.Name);
    }

    public static void WriteAnswer(ApiCall call, List<TableDefinition> replicas)
    {
        Utf8JsonWriter writer = call.Response;
        TableDefinition local = replicas.Single(replica => replica.Region == call.Region);
        writer.WriteStartObject("TableAutoScalingDescription");
        writer.WriteString("TableName", local.Name);
        writer.WriteEnum("TableStatus", TableView.Of(local).Status);
        writer.WriteStructures("Replicas", replicas.OrderBy(replica => replica.Region, StringComparer.Ordinal), replica =>
        {
            CapacityDescription.WriteTable(writer, replica, TableView.Of(replica).Status, withUnits: false);
            CapacityDescription.WriteIndexes(writer, "GlobalSecondaryIndexes", replica, withUnits: false);
        });
        writer.WriteEndObject();
    }

    protected override string Read(Member body) => body.RequiredTableName();

    protected override IReadOnlyList<RequestedAccess> AccessesOf(string tableName) => [AccessTo(tableName)];

    protected override async ValueTask HandleAsync(string tableName, ApiCall call) =>
        WriteAnswer(call, await catalog.ChangeAsync(change => ReplicasAsync(call, tableName, change)));
}
