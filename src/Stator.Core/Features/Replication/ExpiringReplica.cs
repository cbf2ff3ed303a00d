using Stator.Engine.Tables;
using Stator.Features.Expiry;

namespace Stator.Features.Replication;

/// <summary>Chooses the one replica that deletes a global table's expired items. The others receive the deletions as any write.</summary>
/// <remarks>
/// Only that replica's stream then shows a deletion as made by time to live, so a consumer in each region acts on it once in all.
/// A head start for one replica was rejected: an item that is written already expired would still be due everywhere at once.
/// </remarks>
internal sealed class ExpiringReplica(ReplicaReader reader)
{
    /// <summary>Whether an older replica expires items by the same attribute. In version 2017.11.29 each has its own setting.</summary>
    public async ValueTask<bool> IsOtherThanAsync(TableDefinition table)
    {
        if (Membership.Of(table) is not { } membership || await reader.FindAsync(membership.GlobalTable) is not { } replicas) return false;
        string? attribute = ExpirySetting.Stored.Of(table)?.Attribute;
        return replicas.Tables
            .Select(replica => replica.Definition)
            .TakeWhile(replica => replica.Region != table.Region)
            .Any(older => !older.IsFilling && ExpirySetting.Stored.Of(older)?.Attribute == attribute);
    }
}
