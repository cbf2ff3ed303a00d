using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Replication;

/// <summary>Adds each write that is made on a replica to its global table's log, in the write's own commit.</summary>
/// <remarks>
/// All replicas share the log, so the writes of an item are in one order wherever they were made, and the last writer is the last
/// to commit. Comparing stamps was rejected: a slow clock would lose acknowledged writes, and tombstones would need a guessed lifetime.
/// Invariant: a replica has a marker for an item exactly while its own latest write of it is unshipped. Whatever is shipped meanwhile
/// is older, and the marker keeps it out. The marker of a delete is therefore its tombstone, and goes as soon as it is not needed.
/// </remarks>
internal sealed class WriteRecorder(WriteStager stager, JobRunner jobs, TimeProvider time) : IWriteObserver
{
    /// <summary>A write that changes nothing here must still beat an earlier one that is on its way from another region.</summary>
    public void OnUnchanged(LockedItem write, Commit commit) => OnStaged(write, commit);

    public void OnStaged(LockedItem write, Commit commit)
    {
        if (write.Cause == ChangeCause.Replication || Membership.Of(write.Table.Definition) is not { } membership) return;

        (TableDefinition table, WriteOrigin origin) = (write.Table.Definition, write.Origin!.Value);
        byte[]? record = write.NewItem is null ? null : ItemRecord.Encode(write.NewItem, origin);
        byte[]? expired = write.Cause == ChangeCause.Expiry ? write.Stored : null;
        LoggedWrite logged = LoggedWrite.New(new Change(write.Cause, table.Version, origin, write.Key, expired, record));

        // An expiry has no marker, since it must give way to a write in another region that has extended the item's life.
        if (!logged.IsExpiry) commit.Put(StoreKey.MovedTo(membership.Markers, write.Key), logged.Id);
        byte[] shard = membership.Log.Shard(membership.Log.ShardOf(write.Key));
        commit.Append(shard, stager.Labelled(write, logged.Encode()), Timestamp.Now(time));
        ShippingJob.Signal(commit, membership.Log, shard);
        jobs.ExpectSignal();
    }
}
