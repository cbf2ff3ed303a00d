using Stator.Engine.Tables;
using Stator.Features.Capacity;
using Stator.Features.Expiry;
using Stator.Features.Streams;

namespace Stator.Features.Replication.Current;

/// <summary>Makes the definition of a new replica from that of its source.</summary>
/// <remarks>As on AWS, tags, deletion protection, point-in-time recovery and insights are not inherited.</remarks>
internal sealed class ReplicaBuilder(TableStreams streams, ExpiryJob expiry, AutoScaler scaler)
{
    /// <summary>Every replica has a stream. DynamoDB enables one on a table that has none.</summary>
    public async ValueTask<TableDefinition> WithStreamAsync(TableDefinition table, CatalogChange change) =>
        TableStreams.ViewTypeOf(table) is null ? await streams.EnableAsync(table, StreamViewType.NewAndOldImages, change) : table;

    /// <summary>An empty table that is filling. It is for the caller to save.</summary>
    public async ValueTask<TableDefinition> BuildAsync(TableDefinition source, string region, ReplicaOverrides overrides, CatalogChange change)
    {
        ReplicaKeys.RequireFitForNewReplica(source, region, overrides.KmsKeyId);
        IndexDefinition[] indexes = [.. source.Indexes.Select(index => index.Throughput is { } used ? index with { Throughput = Fresh(used) } : index)];
        TableShape shape = new(source.Key, indexes, source.BillingMode, Fresh(source.Throughput));
        TableDefinition replica = await change.NewTableAsync(new TableAddress(region, source.Name), shape) with
        {
            IsFilling = true,
            Class = source.Class,
            KmsKeyArn = ReplicaKeys.DefaultLike(source, region),
        };

        replica = overrides.FittedTo(source).ApplyTo(replica, change.Now);
        replica = await streams.EnableAsync(replica, TableStreams.ViewTypeOf(source)!.Value, change);
        if (ExpirySetting.Stored.Of(source) is { } timeToLive) replica = expiry.Enable(replica, timeToLive.Attribute, change);
        return ScalingSetting.PoliciesOf(source).Aggregate(replica, (table, policy) => scaler.SetPolicy(table, policy.Target, policy, change));
    }

    /// <summary>The same figures, without the history of their changes.</summary>
    private static Throughput Fresh(Throughput throughput) => new(throughput.Provisioned, throughput.Warm, throughput.OnDemandLimit);
}
