using Stator.Engine.Access;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>A key that the write path locks and reads for its caller, such as a request token's.</summary>
internal class LockedKey(byte[] key)
{
    public byte[] Key => key;

    /// <summary>The key's value, which stays the same until the commit.</summary>
    public byte[]? Stored { get; private set; }

    /// <summary>Whether that value is from an earlier write in the same commit. No reader may then be shown it.</summary>
    public bool IsStoredValueStaged { get; private set; }

    /// <summary>Starts an attempt, forgetting any earlier one.</summary>
    public virtual void Load(byte[]? stored, bool isStaged = false) => (Stored, IsStoredValueStaged) = (stored, isStaged);
}

internal enum WriteIntent
{
    /// <summary>Leave the item as it is.</summary>
    None,
    Put,
    Delete,

    /// <summary>Leave the item as it is, but add its missing entries to indexes that are backfilling.</summary>
    Backfill,
}

/// <summary>
/// One item's part in a write. The write path loads it, the caller says what should become of it, and the path stages
/// that.
/// </summary>
internal sealed class LockedItem(Table table, byte[] key) : LockedKey(key)
{
    private Item? _oldItem;

    public Table Table => table;

    public ChangeCause Cause { get; init; }

    public WriteIntent Intent { get; private set; }

    /// <summary>Parsed when first asked for: a plain put over an item needs only its size.</summary>
    public Item? OldItem => _oldItem ??= Stored is null ? null : new ItemRecord(Stored).ToItem();

    /// <summary>The item that is to be put. Null for any other intent.</summary>
    public Item? NewItem { get; private set; }

    /// <summary>
    /// The origin of a write that was first made elsewhere. Null for a new write, until staging gives it one.
    /// </summary>
    public WriteOrigin? Origin { get; set; }

    /// <summary>The least time that staging may give a new write. Only an <see cref="IWriteClock"/> sets it.</summary>
    public long EarliestTime { get; set; }

    /// <summary>What that clock has stored of the item's deletion, if the item is absent.</summary>
    public byte[]? Tombstone { get; set; }

    /// <summary>What the write cost, once it is staged. Until then it is empty.</summary>
    public ConsumedCapacity Capacity { get; private set; } = new();

    /// <summary>The old item's entries in backfilling indexes that turned out not to exist yet.</summary>
    public List<TableIndex>? IndexesWithoutEntry { get; set; }

    /// <param name="item">Has this write's key, and is valid for the table.</param>
    public void Put(Item item) => (Intent, NewItem) = (WriteIntent.Put, item);

    public void Delete() => (Intent, NewItem) = (WriteIntent.Delete, null);

    public void Backfill() => Intent = WriteIntent.Backfill;

    public override void Load(byte[]? stored, bool isStaged = false)
    {
        base.Load(stored, isStaged);
        if (Capacity.TableUnits > 0) Capacity = new ConsumedCapacity();
        _oldItem = null;
        NewItem = null;
        Intent = WriteIntent.None;
        Origin = null;
        IndexesWithoutEntry = null;
    }
}

/// <summary>A feature that keeps records of its own in step with the items.</summary>
internal interface IWriteObserver
{
    /// <summary>
    /// Adds to the commit of a put or delete that changes something. It runs under the item's lock, and must be quick.
    /// It must not rely on what the store holds: earlier writes of the item may be in the same commit.
    /// </summary>
    void OnStaged(LockedItem write, Commit commit);

    /// <summary>The same, for a put or delete that leaves the item as it was.</summary>
    void OnUnchanged(LockedItem write, Commit commit)
    {
    }
}

/// <summary>A feature that orders a table's writes by their times, and so remembers those of deleted items.</summary>
internal interface IWriteClock
{
    /// <summary>Sets the <see cref="LockedItem.EarliestTime"/> of its tables' items, once the keys are loaded.</summary>
    /// <param name="earlier">Is where to read other keys, since earlier writes of the same commit may have changed them.</param>
    ValueTask PrepareAsync(LockedKey[] keys, SharedCommit earlier);
}
