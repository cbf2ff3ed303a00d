using System.Globalization;
using System.Text.Json;
using Stator.Engine;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Features.Replication.Current;
using Stator.Metrics;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Replication.Sites;

/// <summary>How one peer's replica stands, as this site sees it.</summary>
/// <param name="Lag">The age of the oldest write here that the peer has not confirmed, by this site's clock alone.</param>
/// <param name="Backlog">Those writes.</param>
/// <param name="NeedsCopy">Whether the peer has to copy the table, or is doing so.</param>
/// <param name="IsDropped">Whether its backlog has passed the bound, so that none is kept.</param>
/// <param name="Failure">Set while this site cannot read the peer.</param>
internal sealed record PeerStatus(SiteMember Member, TimeSpan Lag, Usage Backlog, bool NeedsCopy, bool IsDropped, PullFailure? Failure);

internal sealed record SiteMetrics(List<PeerStatus> Peers, long Tombstones);

/// <summary>Shows how far behind the other sites are, in a table's description and in the metrics.</summary>
internal sealed class SiteStatus(EngineParts engine, PullJob pull, PeerPositions positions) : ITableDescriptionPart
{
    /// <remarks>The metrics are public, so they name regions and no tables.</remarks>
    public static void WriteMetrics(PrometheusText page, SiteMetrics? metrics)
    {
        if (metrics is not { Peers.Count: > 0 }) return;
        ILookup<string, PeerStatus> byRegion = metrics.Peers.ToLookup(peer => peer.Member.Region);
        void Write(string name, string help, Func<IEnumerable<PeerStatus>, double> figureOf)
        {
            page.Family(name, "gauge", help);
            foreach (IGrouping<string, PeerStatus> replicas in byRegion) page.Sample(figureOf(replicas), ("peer", replicas.Key));
        }

        Write("stator_peer_lag_seconds", "Age of the oldest write that a peer has not confirmed.", all => all.Max(one => one.Lag.TotalSeconds));
        Write("stator_peer_backlog_writes", "Writes that are kept for a peer.", all => all.Sum(one => one.Backlog.Items));
        Write("stator_peer_backlog_bytes", "The size of those writes.", all => all.Sum(one => one.Backlog.Bytes));
        Write("stator_peer_replicas_to_fill", "A peer's replicas that have a table to copy from here.", all => all.Count(one => one.NeedsCopy));
        Write("stator_peer_replicas_failing", "A peer's replicas that this site cannot read.", all => all.Count(one => one.Failure is not null));
        page.Family("stator_tombstones", "gauge", "Deleted items that are remembered until every peer has passed them.").Sample(metrics.Tombstones);
    }

    /// <summary>Reads the store, so every server that shares it reports the same.</summary>
    public async Task<SiteMetrics> ReadMetricsAsync()
    {
        (List<PeerStatus> peers, long tombstones) = ([], 0);
        KeyRange jobs = KeyRange.StartingWith(StoreKey.Named(Space.Jobs, $"{UpkeepJob.JobKind}/"));
        await foreach (StoreEntry job in engine.Store.ReadAllAsync(jobs))
        {
            UpkeepProgress upkeep = SitesJson.Default.UpkeepProgress.Parse(job.Value);
            Table? table = await engine.Catalog.FindAsync(new TableAddress(upkeep.Region, upkeep.Table));
            if (table is null || SiteReplica.Of(table.Definition) is not { } replica) continue;
            peers.AddRange(await PeersOfAsync(upkeep.Region, replica));
            tombstones += (await engine.Store.UsageAsync(replica.Tombstones)).Items;
        }
        return new SiteMetrics(peers, tombstones);
    }

    public async ValueTask DescribeAsync(TableView view, Utf8JsonWriter description)
    {
        if (view.Status == TableStatus.Deleting || SiteReplica.Of(view.Table) is not { } replica) return;
        List<PeerStatus> peers = await PeersOfAsync(view.Table.Region, replica);
        description.WriteString("GlobalTableVersion", "2019.11.21");
        ReplicaOverrides.WriteSettingsMode(description);
        description.WriteStructures("Replicas", peers, peer =>
        {
            description.WriteString("RegionName", peer.Member.Region);
            description.WriteString("ReplicaStatus", StatusOf(peer));
            description.WriteString("ReplicaStatusDescription", SummaryOf(peer));
            ReplicaOverrides.WriteSettingsMode(description);
        });
    }

    /// <remarks>Of DynamoDB's statuses, REGION_DISABLED is the one for a replica that replication has stopped for.</remarks>
    private static string StatusOf(PeerStatus peer) => peer switch
    {
        { Member.Status: MemberStatus.Leaving } => "DELETING",
        { Member.Status: MemberStatus.Joining } => "CREATING",
        { IsDropped: true } => "REGION_DISABLED",
        { NeedsCopy: true } => "UPDATING",
        _ => "ACTIVE",
    };

    private static string SummaryOf(PeerStatus peer)
    {
        string writes = peer.Backlog.Items == 1 ? "write" : "writes";
        string figures = string.Create(
            CultureInfo.InvariantCulture, $"Lag {peer.Lag.TotalSeconds:F1} s, backlog {peer.Backlog.Items} {writes} of {peer.Backlog.Bytes} bytes.");
        string progress = peer switch
        {
            { IsDropped: true } => "Its backlog passed the limit, so it will copy the table again when it returns.",
            { NeedsCopy: true } => $"It is copying the table. {figures}",
            _ => figures,
        };
        return peer.Failure is { } failure ? $"{progress} Failing since {IsoTime.WithoutZone(failure.Since)} UTC: {failure.Cause}" : progress;
    }

    private async ValueTask<List<PeerStatus>> PeersOfAsync(string region, SiteReplica replica)
    {
        List<PeerStatus> peers = [];
        foreach (SiteMember member in replica.Shared.PeersOf(region))
        {
            ReaderPosition? position = await positions.FindAsync(replica.Log, member.Region);
            (TimeSpan lag, Usage backlog) = (TimeSpan.Zero, default);
            if (position?.Last is { } last)
            {
                lag = await engine.Store.LagAsync(replica.Log, Array.ConvertAll(last, read => read.Next()), engine.Time);
                Usage logged = await engine.Store.UsageAsync(replica.Log.Id);
                backlog = new Usage(Math.Max(0, logged.Items - position.Passed.Items), Math.Max(0, logged.Bytes - position.Passed.Bytes));
            }

            bool needsCopy = position is not { IsCopying: false, Last: not null };
            PullFailure? failure = (await pull.FindAsync(replica.Log, member.Region))?.Failure;
            peers.Add(new PeerStatus(member, lag, backlog, needsCopy, IsDropped: position is { Last: null }, failure));
        }
        return peers;
    }
}
