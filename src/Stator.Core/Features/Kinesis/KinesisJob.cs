using Stator.Engine;
using Stator.Engine.Followers;
using Stator.Engine.Tables;

namespace Stator.Features.Kinesis;

/// <summary>Follows a table for its active destination.</summary>
internal sealed class KinesisJob(EngineParts engine, KinesisClient kinesis)
    : LogFollower<KinesisTarget>("kinesis", () => KinesisJson.Default.FollowerProgressKinesisTarget, engine)
{
    /// <summary>The table with a new or changed destination, to which it sends its changes from now on if that is active.</summary>
    /// <remarks>No other destination may be active. Earlier changes are still sent as the table was set up when they were made.</remarks>
    public async ValueTask<TableDefinition> SetAsync(TableDefinition table, KinesisDestination destination, CatalogChange change)
    {
        table = Subscriptions.EndAll(KinesisSetting.With(table, destination), change);
        if (destination.Status != DestinationStatus.Active) return table;
        string stream = KinesisArn.Parse(destination.StreamArn)!.StreamName!;
        return await Subscriptions.StartAsync(table, stream, new KinesisTarget(stream, destination.Precision, table.Key), change);
    }

    protected override ValueTask<IChangeSink?> SinkForAsync(FollowerProgress<KinesisTarget> progress, bool hasEnded) =>
        new(new KinesisSink(kinesis, progress, hasEnded));
}
