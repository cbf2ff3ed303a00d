using Stator.Engine.ChangeLog;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Replication.Sites;

/// <summary>Gives each write to a replica a version above the one that it replaces, stores it, and logs it for the peers.</summary>
/// <remarks>An item's version is the origin in its record, or is in its tombstone. All of this is in the write's own commit.</remarks>
internal sealed class VersionRecorder(WriteStager stager, TimeProvider time) : IWriteClock, IWriteObserver
{
    /// <summary>What the replica holds under a prepared item's key. Null if it has neither an item nor a tombstone.</summary>
    public static VersionedItem? HeldBy(LockedItem item)
    {
        if (item.Stored is { } record) return VersionedItem.Of(record);
        return item.Tombstone is { } tombstone ? new VersionedItem(Tombstone.Decode(tombstone).Version) : null;
    }

    public ValueTask PrepareAsync(LockedKey[] keys, SharedCommit earlier)
    {
        List<LockedItem>? absent = null;
        foreach (LockedKey key in keys)
        {
            if (key is not LockedItem item || SiteReplica.Of(item.Table.Definition) is not { } replica) continue;
            (item.EarliestTime, item.Tombstone) = (replica.Floor, null);
            if (item.Stored is null) (absent ??= []).Add(item);
        }
        return absent is null ? ValueTask.CompletedTask : ReadTombstonesAsync(absent, earlier);
    }

    public void OnStaged(LockedItem write, Commit commit) => Record(write, commit, isItemStaged: true);

    /// <summary>A write that changes nothing here must still beat an earlier one that is on its way from another site.</summary>
    public void OnUnchanged(LockedItem write, Commit commit) => Record(write, commit, isItemStaged: false);

    private static byte[] TombstoneKeyOf(LockedItem item) => StoreKey.MovedTo(SiteReplica.Of(item.Table.Definition)!.Tombstones, item.Key);

    private static void StageTombstone(LockedItem write, byte[]? tombstone, Commit commit)
    {
        // Tombstones are dropped without the item's lock, and an item that another server has put and deleted looks unchanged.
        byte[] key = TombstoneKeyOf(write);
        if (write.Stored is null) commit.Expect(key, write.Tombstone);
        if (tombstone is null && write.Tombstone is null) return;

        commit.Writes.Add(new KeyValue(key, tombstone));
        commit.Tally(key, new Usage((tombstone is null ? 0 : 1) - (write.Tombstone is null ? 0 : 1), Bytes: 0));
    }

    private static async ValueTask ReadTombstonesAsync(List<LockedItem> absent, SharedCommit earlier)
    {
        byte[]?[] stored = await earlier.ReadAsync(absent.ConvertAll(TombstoneKeyOf));
        foreach ((LockedItem item, byte[]? tombstone) in absent.Zip(stored))
        {
            if (tombstone is null) continue;
            item.Tombstone = tombstone;
            item.EarliestTime = Math.Max(item.EarliestTime, Tombstone.Decode(tombstone).Version.Time + 1);
        }
    }

    private void Record(LockedItem write, Commit commit, bool isItemStaged)
    {
        if (SiteReplica.Of(write.Table.Definition) is not { } replica) return;

        long now = Timestamp.Now(time);
        WriteOrigin version = write.Cause == ChangeCause.Expiry ? new ItemRecord(write.Stored).Origin : write.Origin!.Value;
        int? keptSize = isItemStaged ? null : ItemRecord.SizeOf(write.Stored); // The table's usage has counted this size.
        byte[]? record = write.NewItem is null ? null : ItemRecord.Encode(write.NewItem, version, keptSize);
        if (record is not null && !isItemStaged) commit.Put(write.Key, stager.Labelled(write, record));

        long recordedAt = Math.Max(Math.Max(now, replica.Floor), version.Time);
        StageTombstone(write, record is null ? new Tombstone(version, recordedAt).Encode() : null, commit);

        Change change = new(write.Cause, write.Table.Definition.Version, version, write.Key, OldRecord: null, record);
        byte[] entry = LoggedWrite.New(change).Encode();
        byte[] shard = replica.Log.Shard(replica.Log.ShardOf(write.Key));
        commit.Append(shard, stager.Labelled(write, entry), now);
        commit.Tally(shard, new Usage(1, entry.Length));
    }
}
