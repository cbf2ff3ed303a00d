using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Features.Capacity;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Replication.Current;

internal sealed class UpdateTableReplicaAutoScaling(Catalog catalog, AutoScaler scaler)
    : Operation<UpdateTableReplicaAutoScaling.Request>(nameof(UpdateTableReplicaAutoScaling), OperationKind.Write)
{
    private const string WriteScaling = "ProvisionedWriteCapacityAutoScalingUpdate";

    internal sealed record Request(string TableName, CapacityEdits Edits, List<string> Regions);

    protected override Request Read(Member body)
    {
        string name = body.RequiredTableName();
        CapacityEdits edits = new();
        edits.Read(null, null, body[WriteScaling]);
        body["GlobalSecondaryIndexUpdates"].List(index => edits.Read(null, index["IndexName"].Required().Name(), index[WriteScaling]), min: 1);
        List<string> regions = body["ReplicaUpdates"].List(replica => ReadReplica(replica, edits), min: 1) ?? [];
        if (edits.IsEmpty) body.Faults.Add(ReplicationErrors.NothingToUpdate());
        return new Request(name, edits, regions);
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(request.TableName)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        List<TableDefinition> saved = await catalog.ChangeAsync(async change =>
        {
            List<TableDefinition> replicas = await DescribeTableReplicaAutoScaling.ReplicasAsync(call, request.TableName, change);
            if (request.Regions.Except(replicas.Select(replica => replica.Region)).FirstOrDefault() is { } unknown)
            {
                throw ReplicationErrors.NoSuchReplica(unknown);
            }
            List<TableDefinition> updated = [];
            foreach (TableDefinition replica in replicas)
            {
                if (request.Edits.UnknownIndexOf(replica) is { } index) throw TableErrors.IndexNotFound(index, replica.Name);
                updated.Add(await change.SaveAsync(request.Edits.ApplyTo(replica, scaler, change), ChangeScope.ThisReplica));
            }
            return updated;
        });
        DescribeTableReplicaAutoScaling.WriteAnswer(call, saved);
    }

    private static string ReadReplica(Member replica, CapacityEdits edits)
    {
        string region = replica.RequiredRegion();
        edits.Read(region, null, replica["ReplicaProvisionedReadCapacityAutoScalingUpdate"]);
        replica["ReplicaGlobalSecondaryIndexUpdates"].List(
            index => edits.Read(region, index["IndexName"].Required().Name(), index["ProvisionedReadCapacityAutoScalingUpdate"]));
        return region;
    }
}
