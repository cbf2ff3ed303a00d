using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Features.Replication.Sites;

/// <summary>What a table keeps in its definition while it has replicas at other sites.</summary>
/// <remarks>
/// Every write has a precondition on the definition's version, so the floor and the horizon bind all servers of a site
/// from the commit that raises them. Invariant: the horizon is never above the floor.
/// </remarks>
/// <param name="Generation">Of this replica: see <see cref="SiteMember"/>.</param>
/// <param name="Log">Every version that this replica takes on, wherever it was written: see <see cref="PeerLog"/>.</param>
/// <param name="Tombstones">The space of the versions of deleted items: see <see cref="Tombstone"/>.</param>
/// <param name="IsFilled">Whether it is the first replica, or has once caught up with one that was filled.</param>
/// <param name="Floor">A promise to the peers: no write made here from now on has an earlier time.</param>
/// <param name="Horizon">This replica has seen every write with an earlier time, from every site.</param>
internal sealed record SiteReplica(
    SharedTable Shared, int Generation, LogDefinition Log, Space Tombstones, bool IsFilled, long Floor = 0, long Horizon = 0)
{
    private static readonly TableSetting<SiteReplica> Stored = new("sites", () => SitesJson.Default.SiteReplica);

    public static SiteReplica? Of(TableDefinition table) => Stored.Of(table);

    public static TableDefinition With(TableDefinition table, SiteReplica? replica) => Stored.With(table, replica);

    /// <summary>The log is sharded as the table's own, which keeps each entry on its item's node.</summary>
    public static SiteReplica New(TableDefinition table, SharedTable shared, bool isFilled) =>
        new(shared, shared.MemberIn(table.Region)!.Generation, table.Log with { Id = Spaces.New() }, Spaces.New(), isFilled);
}
