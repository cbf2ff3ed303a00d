using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>An item in one replica, with its marker, for the write path to lock and load.</summary>
/// <remarks>A client writes the marker under the item's lock, so the two are always locked together.</remarks>
internal sealed class ReplicaItem(Table table, byte[] itemKey)
{
    public ItemWrite Write { get; } = new(table, StoreKey.MovedTo(table.Definition.Id, itemKey)) { Cause = ChangeCause.Replication };

    public LockedKey Marker { get; } = new(StoreKey.MovedTo(Membership.Of(table.Definition)!.Markers, itemKey));

    public static LockedKey[] KeysOf(IEnumerable<ReplicaItem> items) => [.. items.SelectMany(item => new[] { item.Write, item.Marker })];

    public bool Holds(byte[] record) => new ItemRecord(record).ToItem().Equals(Write.OldItem);

    /// <summary>Makes the item that of a record from another replica, or deletes it if there is none.</summary>
    public void Become(byte[]? record, WriteStamp stamp)
    {
        if (record is null) Write.Delete();
        else Write.Put(new ItemRecord(record).ToItem());
        Write.Stamp = Write.Stored is null ? stamp : stamp with { Time = Math.Max(stamp.Time, new ItemRecord(Write.Stored).Stamp.Time + 1) };
    }
}
