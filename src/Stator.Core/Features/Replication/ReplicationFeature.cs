using Stator.Engine;
using Stator.Features.Capacity;
using Stator.Features.Expiry;
using Stator.Features.Replication.Current;
using Stator.Features.Replication.Legacy;
using Stator.Features.Streams;

namespace Stator.Features.Replication;

/// <summary>Global tables. Their two versions differ in how they are managed, and replicate in the same way.</summary>
internal static class ReplicationFeature
{
    /// <summary>Needs streams and expiry to have been added.</summary>
    public static void AddTo(EngineParts engine)
    {
        (AutoScaler scaler, UsageMeter meter) = CapacityFeature.AddScalingTo(engine);
        ExpiryJob expiry = engine.TableFeatures.OfType<ExpiryJob>().Single();
        TableStreams streams = engine.TableFeatures.OfType<TableStreams>().Single();

        WriteRecorder recorder = new(engine.Stager, engine.Jobs, engine.Time);
        ReplicaReader replicas = new(engine.Store, engine.Catalog);
        ShippingJob shipping = new(engine.Store, replicas, engine.Writes, meter, engine.Time);
        Roster roster = new(engine.Store, shipping);
        FillJob fill = new(engine.Store, engine.Catalog, replicas, engine.Writes, shipping);
        DisbandJob disband = new(engine.Catalog, roster, shipping);
        engine.Stager.Add(recorder);
        engine.Jobs.Add(shipping);
        engine.Jobs.Add(fill);
        engine.Jobs.Add(disband);

        LegacyAdmission admission = new(engine.Store, roster, fill);
        engine.TableFeatures.AddRange(
            new ReplicaLifecycle(replicas, roster, disband),
            new ReplicaUpdates(roster, new ReplicaBuilder(streams, expiry, scaler), fill, engine.TableFeatures),
            new SettingsSynchronizer(engine.Backfill, expiry, engine.TableFeatures));
        engine.Operations.AddRange(
            new CreateGlobalTable(engine.Catalog, roster, admission),
            new UpdateGlobalTable(engine.Catalog, roster, admission),
            new DescribeGlobalTable(engine.Catalog),
            new ListGlobalTables(engine.Store),
            new DescribeGlobalTableSettings(engine.Catalog),
            new UpdateGlobalTableSettings(engine.Catalog, scaler),
            new DescribeTableReplicaAutoScaling(engine.Catalog),
            new UpdateTableReplicaAutoScaling(engine.Catalog, scaler));
    }
}
