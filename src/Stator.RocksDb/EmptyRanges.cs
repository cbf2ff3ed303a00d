using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>Ranges in which a scan found nothing but tombstones, so that later scans can jump over them.</summary>
/// <remarks>
/// A queue is read from its head, past all that was ever deleted there, and compaction comes too late to keep that from
/// being quadratic. Invariant: no key in these ranges has a value. The writer cuts a key out before it writes it, and a
/// scan adds only what its snapshot showed to be empty and no write has touched since (see <see cref="Watch"/>).
/// Forgetting a range costs only time. A range may have had values in an earlier snapshot, so each snapshot keeps the
/// list that was current when it was taken, and a list that has been handed out is copied before it is changed.
/// <see cref="_lock"/> guards everything.
/// </remarks>
internal sealed class EmptyRanges
{
    private static readonly RangeList None = new();

    private readonly Lock _lock = new();
    private readonly List<Watch> _watches = [];
    private Dictionary<byte[], byte[]?>? _beingWritten;
    private volatile RangeList _ranges = None;
    private bool _isHandedOut = true;

    /// <summary>The writes must not change until <see cref="EndWrite"/>.</summary>
    public void BeginWrite(Dictionary<byte[], byte[]?> writes)
    {
        lock (_lock)
        {
            _beingWritten = writes;
            if (_ranges.IsEmpty && _watches.Count == 0) return;
            foreach ((byte[] key, byte[]? value) in writes)
            {
                if (value is null) continue;
                if (_ranges.Contains(key)) RangesToChange().CutOut(key);
                foreach (Watch watch in _watches) watch.StopAt(key);
            }
        }
    }

    public void EndWrite()
    {
        lock (_lock) _beingWritten = null;
    }

    /// <summary>Has a snapshot taken, and gives the ranges that are empty in it.</summary>
    public RangeList During<TReader>(TReader reader, Action<TReader> takeSnapshot)
    {
        if (_ranges == None)
        {
            takeSnapshot(reader);
            return None;
        }

        lock (_lock)
        {
            takeSnapshot(reader);
            _isHandedOut = true;
            return _ranges;
        }
    }

    /// <summary>Call this before taking the snapshot in which the range will be searched for its first value.</summary>
    public Watch StartWatching(KeyRange range, ScanDirection direction)
    {
        Watch watch = new(this, range, direction);
        lock (_lock)
        {
            foreach ((byte[] key, byte[]? value) in _beingWritten ?? [])
            {
                if (value is not null) watch.StopAt(key);
            }

            _watches.Add(watch);
        }

        return watch;
    }

    private RangeList RangesToChange()
    {
        if (_isHandedOut) (_ranges, _isHandedOut) = (_ranges.Copy(), false);
        return _ranges;
    }

    /// <summary>
    /// The head of a range, up to the nearest key that has been written since before a scan's snapshot.
    /// </summary>
    internal sealed class Watch(EmptyRanges owner, KeyRange range, ScanDirection direction) : IDisposable
    {
        private KeyRange _untouched = range;

        /// <param name="firstKey">The first key that the snapshot has in the range, or null if it has none.</param>
        public void Found(byte[]? firstKey)
        {
            lock (owner._lock)
            {
                if (firstKey is not null) StopAt(firstKey);
                owner.RangesToChange().Add(_untouched);
            }
        }

        public void StopAt(byte[] key)
        {
            ScanDirection opposite = direction == ScanDirection.Forward ? ScanDirection.Backward : ScanDirection.Forward;
            if (_untouched.Contains(key)) _untouched = _untouched.After(key, opposite);
        }

        public void Dispose()
        {
            lock (owner._lock) owner._watches.Remove(this);
        }
    }
}
