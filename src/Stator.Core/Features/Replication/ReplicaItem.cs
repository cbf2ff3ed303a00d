using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>An item in one replica, with its marker, for the write path to lock and load.</summary>
/// <remarks>A client writes the marker under the item's lock, so the two are always locked together.</remarks>
internal sealed class ReplicaItem(Table table, byte[] itemKey)
{
    public LockedItem Write { get; } = new(table, StoreKey.MovedTo(table.Definition.Id, itemKey)) { Cause = ChangeCause.Replication };

    public LockedKey Marker { get; } = new(StoreKey.MovedTo(Membership.Of(table.Definition)!.Markers, itemKey));

    public static LockedKey[] KeysOf(IEnumerable<ReplicaItem> items) => [.. items.SelectMany(item => new[] { item.Write, item.Marker })];

    public bool Holds(byte[] record) => new ItemRecord(record).ToItem().Equals(Write.OldItem);

    /// <summary>Makes the item that of a record from another replica, or deletes it if there is none.</summary>
    public void Become(byte[]? record, WriteOrigin origin)
    {
        if (record is null) Write.Delete();
        else Write.Put(new ItemRecord(record).ToItem());
        Write.Origin = Write.Stored is null ? origin : origin with { Time = Math.Max(origin.Time, new ItemRecord(Write.Stored).Origin.Time + 1) };
    }
}
