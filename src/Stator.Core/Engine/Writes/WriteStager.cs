using Stator.Engine.Access;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>
/// Turns what should become of an item into a commit's writes: the item, its index entries, its usage and its log
/// entry.
/// </summary>
/// <param name="encrypts">
/// Whether the server has a master key, without which a table's encryption setting is only recorded.
/// </param>
internal sealed class WriteStager(bool encrypts)
{
    private IWriteObserver[] _observers = [];
    private IIndexObserver[] _indexObservers = [];

    public void Install(IEnumerable<IWriteObserver> observers, IEnumerable<IIndexObserver> indexObservers)
    {
        _observers = [.. observers];
        _indexObservers = [.. indexObservers];
    }

    /// <param name="now">A <see cref="Timestamp"/>.</param>
    public void Stage(LockedItem write, Commit commit, long now)
    {
        int oldSize = ItemRecord.SizeOf(write.Stored);
        int newSize = write.NewItem is null ? 0 : write.Table.BilledSizeOf(write.NewItem);
        write.Capacity.Add(null, ConsumedCapacity.WriteUnits(Math.Max(oldSize, newSize)));
        if (write.Intent == WriteIntent.Backfill) StageBackfill(write, commit);
        if (write.Intent is not (WriteIntent.Put or WriteIntent.Delete)) return;

        long oldTime = write.Stored is null ? 0 : new ItemRecord(write.Stored).Origin.Time;
        long earliest = Math.Max(oldTime + 1, write.EarliestTime);
        WriteOrigin origin = write.Origin ??= new WriteOrigin(Math.Max(now, earliest), write.Table.Definition.Id);
        byte[]? record = write.NewItem is null ? null : Labelled(write, ItemRecord.Encode(write.NewItem, origin, newSize));

        if (HoldSameItem(write.Stored, record))
        {
            foreach (IWriteObserver observer in _observers) observer.OnUnchanged(write, commit);
            return;
        }

        StageRecord(commit, write.Key, write.Stored is null ? null : oldSize, record);
        foreach (IWriteObserver observer in _observers) observer.OnStaged(write, commit);
        foreach (TableIndex index in write.Table.Indexes) StageIndex(write, index, record, commit);
        TableDefinition table = write.Table.Definition;
        if (!table.LogReaders.IsEmpty)
        {
            Change change = new(write.Cause, table.Version, origin, write.Key, write.Stored, record);
            byte[] shard = table.Log.Shard(table.Log.ShardOf(write.Key));
            commit.Append(shard, Labelled(write, change.Encode()), now);
        }
    }

    /// <summary>Canonical JSON is equal exactly when the items are.</summary>
    private static bool HoldSameItem(byte[]? left, byte[]? right)
    {
        if (left is null || right is null) return left == right;
        return new ItemRecord(left).Json.SequenceEqual(new ItemRecord(right).Json);
    }

    /// <summary>Writes or deletes a record, and tallies the difference.</summary>
    /// <param name="oldSize">Null if the key has no record now.</param>
    private static void StageRecord(Commit commit, byte[] key, int? oldSize, byte[]? record)
    {
        commit.Writes.Add(new KeyValue(key, record));
        int addedItems = (record is null ? 0 : 1) - (oldSize is null ? 0 : 1);
        int addedBytes = ItemRecord.SizeOf(record) - (oldSize ?? 0);
        commit.Tally(key, new Usage(addedItems, addedBytes));
    }

    /// <remarks>
    /// Moving an entry costs a delete and a put, changing it in place one write, and leaving it as it is nothing.
    /// </remarks>
    private void StageIndex(LockedItem write, TableIndex index, byte[]? itemRecord, Commit commit)
    {
        byte[]? oldKey = write.IndexesWithoutEntry?.Contains(index) == true ? null : index.EntryKeyOf(write.OldItem);
        byte[]? newKey = index.EntryKeyOf(write.NewItem);
        Item? oldEntry = oldKey is null ? null : index.Project(write.OldItem!);
        int? oldSize = oldEntry is null ? null : index.SizeOf(oldEntry);
        if (oldKey is not null && !ByteArrayComparer.Instance.Equals(oldKey, newKey))
        {
            StageRecord(commit, oldKey, oldSize, null);
            foreach (IIndexObserver observer in _indexObservers) observer.OnEntryStaged(index, oldKey, write.Key, commit);
            write.Capacity.AddEntryWrite(index, oldSize!.Value);
            (oldEntry, oldSize) = (null, null);
        }

        if (newKey is null) return;

        Item newEntry = index.Project(write.NewItem!);
        if (newEntry.Equals(oldEntry)) return;
        int newSize = index.SizeOf(newEntry);
        bool isSameAsItem = index is { StoresItemRecords: true, ProjectsAll: true } && ItemRecord.SizeOf(itemRecord) == newSize;
        StageRecord(commit, newKey, oldSize, isSameAsItem ? itemRecord : Labelled(write, index.Encode(newEntry, write.Origin!.Value)));
        foreach (IIndexObserver observer in _indexObservers) observer.OnEntryStaged(index, newKey, write.Key, commit);
        write.Capacity.AddEntryWrite(index, Math.Max(oldSize ?? 0, newSize));
    }

    private void StageBackfill(LockedItem write, Commit commit)
    {
        foreach (TableIndex index in write.IndexesWithoutEntry ?? [])
        {
            byte[] entry = index.Encode(index.Project(write.OldItem!), new ItemRecord(write.Stored).Origin);
            StageRecord(commit, index.EntryKeyOf(write.OldItem)!, oldSize: null, Labelled(write, entry));
        }
    }

    /// <summary>
    /// A value that holds some of the write's item, labelled for encryption if its table is encrypted.
    /// </summary>
    public byte[] Labelled(LockedItem write, byte[] value) =>
        KeyIdOf(write.Table.Definition) is { } key ? Confidential.Label(value, key) : value;

    /// <summary>The id to label the table's items with, if they are to be encrypted.</summary>
    /// <exception cref="StoreException">
    /// Another server has encrypted the table, and would refuse what this one wrote without a key.
    /// </exception>
    public Space? KeyIdOf(TableDefinition table)
    {
        if (table.Sealing is not null) RequireKey();
        return encrypts && table.KmsKeyArn is not null ? table.Id : null;
    }

    /// <exception cref="StoreException">
    /// This server has no key, and so would store a labelled value as it is.
    /// </exception>
    public void RequireKey()
    {
        if (!encrypts) throw StoreException.ToldToClient(EncryptionErrors.KeyMissing);
    }
}
