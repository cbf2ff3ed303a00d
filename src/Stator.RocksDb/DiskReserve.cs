using Microsoft.Win32.SafeHandles;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>
/// Room that is held back in a file, and let go when the disk fills, so that data can still be deleted.
/// </summary>
/// <remarks>
/// Deleting takes room before it gives any: for the log, and for a new copy of the live data that shares files with the
/// dead. The disk counts as full while the reserve would not fit, and only commits that add no user data are then
/// taken. Watching the free space alone was rejected, because another program can use it up. <see cref="_lock"/> guards
/// the fields.
/// </remarks>
internal sealed class DiskReserve(DataFolder folder) : IDisposable
{
    /// <summary>
    /// The reserve grows in these steps. So much must be free beside it, which covers the writes between two
    /// adjustments.
    /// </summary>
    public const long StepBytes = 8 * 1024 * 1024;

    private const long MaxBytes = 512 * 1024 * 1024;

    private readonly Lock _lock = new();
    private SafeFileHandle? _file;
    private long _heldBytes;
    private bool _isLent;
    private volatile bool _isFull;

    public bool IsFull => _isFull;

    public long HeldBytes => Volatile.Read(ref _heldBytes);

    /// <summary>
    /// Deletions, and changes to the catalog and to jobs, which a deletion may need first. An empty commit asks about
    /// all writes.
    /// </summary>
    public static bool IsTakenWhenFull(Commit commit)
    {
        if (!commit.HasChanges) return commit.Preconditions.Count > 0;
        Usage change = commit.Tallies.Aggregate(default(Usage), (sum, tally) => sum + tally.Change);
        bool removesData = commit.DroppedSpaces.Count > 0 || change is { Items: < 0, Bytes: <= 0 };
        bool addsData = commit.Writes.Exists(IsUserData) || commit.Appends.Exists(append => append.Value.Length > 0);
        return removesData || !addsData;
    }

    /// <summary>Holds as much as the database now needs, or lets go if the disk has too little.</summary>
    public void Adjust(DatabaseHandle database)
    {
        lock (_lock)
        {
            if (folder.TryMeasureDisk() is not (long free, long capacity)) return;
            long neededBytes = ((database.Bytes / StepBytes) + 2) * StepBytes;
            long limitBytes = Math.Min(MaxBytes, capacity / 2);
            long wanted = Math.Min(neededBytes, limitBytes);
            // A memtable is flushed while its log is still there, and a compaction may write as much as the reserve
            // holds.
            long spare = free + _heldBytes - wanted - database.MemtableBytes;
            _isFull = spare < StepBytes;
            bool isNeededByCompaction = _isLent || (spare < wanted && database.IsCompacting);
            if (_isFull || isNeededByCompaction) LetGo();
            else if (wanted > _heldBytes || wanted < _heldBytes - StepBytes) Hold(wanted);
        }
    }

    /// <summary>Gives the room to a recovery from a failed write, until the next <see cref="Adjust"/>.</summary>
    public void Release()
    {
        lock (_lock) LetGo();
    }

    /// <summary>Lets a compaction have the reserve until <see cref="EndLoan"/>, if it may not fit otherwise.</summary>
    public void LendIfShortOf(long bytes)
    {
        lock (_lock)
        {
            _isLent = _heldBytes == 0 || folder.TryMeasureDisk()?.Free < Math.Min(bytes, MaxBytes);
            if (_isLent) LetGo();
        }
    }

    public void EndLoan()
    {
        lock (_lock) _isLent = false;
    }

    public void Dispose() => Release();

    private static bool IsUserData(KeyValue write)
    {
        Space space = StoreKey.SpaceOf(write.Key);
        return write.Value is not null && Spaces.IsAllocated(space) && space != LocalKeys.LocalSpace;
    }

    /// <summary>
    /// The room is allocated and the file stays empty, so nothing is written and a copy of the folder does not grow.
    /// </summary>
    private void Hold(long bytes)
    {
        _file?.Dispose();
        try
        {
            _file = File.OpenHandle(
                folder.ReservePath, FileMode.Create, FileAccess.Write, FileShare.Read, FileOptions.DeleteOnClose, bytes);
            _heldBytes = bytes;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            LetGo();
            _isFull = true;
        }
    }

    private void LetGo()
    {
        _file?.Dispose();
        (_file, _heldBytes) = (null, 0);
    }
}
