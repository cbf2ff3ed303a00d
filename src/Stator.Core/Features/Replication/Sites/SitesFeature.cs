using Stator.Engine;
using Stator.Features.Capacity;
using Stator.Features.Replication.Current;
using Stator.Features.Streams;

namespace Stator.Features.Replication.Sites;

/// <summary>Global tables whose replicas are in different deployments, called sites.</summary>
/// <remarks>
/// <para>
/// A replica holds one version for each key, and takes on a version only if that wins by the <see cref="ConflictRules"/>.
/// It logs every version that it takes on, and reads the log of every peer. So replicas that have read each other to the
/// end hold the same, whatever was repeated, reordered, copied or restored, and a write that has reached one site
/// reaches all, even if its own site is then lost. A delete whose tombstones have been dropped is the exception: it is
/// in no log, and reaches a restored site when another reads that site's old item and answers with a new tombstone.
/// </para>
/// <para>
/// The price is that each write crosses every link once in each direction, and is discarded where it is already held.
/// Leaving out what came from the reader was rejected: a reader that has been restored needs exactly that, and no site
/// can tell in time that it has been. Version vectors were rejected because a restored site reuses its counters.
/// </para>
/// </remarks>
internal sealed class SitesFeature : Feature
{
    /// <param name="options">Null if this server has no peers. A table that has some still logs its writes for them.</param>
    public SitesFeature(
        EngineParts engine, SiteOptions? options, TableStreams streams, ReplicaBuilder builder, SettingsSynchronizer settings, UsageMeter meter)
    {
        VersionRecorder versions = new(engine.Stager, engine.Time);
        PeerClient peers = new(options, engine.Time, engine.Jobs.Stopping);
        PeerPositions positions = new(engine.Store);
        SiteRoster roster = new(engine, streams, settings);
        PullJob pull = new(engine, peers, roster, new PeerWrites(engine, versions, meter));
        UpkeepJob upkeep = new(engine, pull, positions, options?.MaxBacklogBytes ?? SiteOptions.DefaultBacklogBytes);
        Updates = new SiteUpdates(options, peers, builder);
        Status = new SiteStatus(engine, pull, positions);
        engine.Planner.Clock = versions;

        WriteObservers = [versions];
        Jobs = [pull, upkeep];
        TableHooks = [new SiteLifecycle(pull, upkeep)];
        TableDescriptionParts = [Status];
        if (options is null) return;
        Operations = [new PullReplicaChanges(engine, options, roster, positions)];
    }

    public SiteUpdates Updates { get; }

    public SiteStatus Status { get; }
}
