using Stator.Model;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>Ranges in which a scan found nothing but tombstones, so that later scans can jump over them.</summary>
/// <remarks>
/// A queue is read from its head, past all that was ever deleted there, and compaction comes too late to keep that from
/// being quadratic. Invariant: no key in these ranges has a value. The writer cuts a key out before it writes it, and a
/// scan adds only what its snapshot showed to be empty and no write has touched since (see <see cref="Watch"/>). The
/// ranges are sorted and do not overlap. Forgetting one costs only time. <see cref="_lock"/> guards everything.
/// </remarks>
internal sealed class EmptyRanges
{
    private const int MaxRanges = 4096;

    private readonly Lock _lock = new();
    private readonly List<Entry> _entries = [];
    private readonly List<Watch> _watches = [];
    private Dictionary<byte[], byte[]?>? _beingWritten;
    private long _uses;

    /// <summary>The writes must not change until <see cref="EndWrite"/>.</summary>
    public void BeginWrite(Dictionary<byte[], byte[]?> writes)
    {
        lock (_lock)
        {
            _beingWritten = writes;
            if (_entries.Count == 0 && _watches.Count == 0) return;
            foreach ((byte[] key, byte[]? value) in writes)
            {
                if (value is null) continue;
                CutOut(key);
                foreach (Watch watch in _watches) watch.StopAt(key);
            }
        }
    }

    public void EndWrite()
    {
        lock (_lock) _beingWritten = null;
    }

    /// <summary>
    /// The first part of a range, in a scan's direction, that may have values. It is empty if there is none.
    /// </summary>
    public KeyRange FirstUnknownPart(KeyRange range, ScanDirection direction)
    {
        lock (_lock)
        {
            bool isForward = direction == ScanDirection.Forward;
            int index = isForward ? FirstEndingAfter(range.Start) : LastStartingBefore(range.End);
            for (; index >= 0 && index < _entries.Count && !range.IsEmpty; index += isForward ? 1 : -1)
            {
                KeyRange empty = _entries[index].Range;
                bool coversHead = isForward ? !IsBefore(range.Start, empty.Start) : !IsBefore(empty.End, range.End);
                if (!coversHead)
                {
                    if (isForward) return range with { End = Min(range.End, empty.Start) };
                    return range with { Start = Max(range.Start, empty.End) };
                }

                _entries[index].LastUse = ++_uses;
                range = isForward ? range with { Start = empty.End } : range with { End = empty.Start };
            }

            return range;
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

    private static bool IsBefore(byte[] left, byte[] right) => left.AsSpan().SequenceCompareTo(right) < 0;

    private static byte[] Min(byte[] left, byte[] right) => IsBefore(left, right) ? left : right;

    private static byte[] Max(byte[] left, byte[] right) => IsBefore(left, right) ? right : left;

    private int FirstEndingAfter(byte[] key)
    {
        (int low, int high) = (0, _entries.Count);
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (IsBefore(key, _entries[middle].Range.End)) high = middle;
            else low = middle + 1;
        }

        return low;
    }

    private int LastStartingBefore(byte[] key)
    {
        int index = FirstEndingAfter(key);
        return index < _entries.Count && IsBefore(_entries[index].Range.Start, key) ? index : index - 1;
    }

    private void Add(KeyRange range)
    {
        if (range.IsEmpty) return;
        int first = FirstEndingAfter(range.Start);
        int last = LastStartingBefore(range.End);
        if (first <= last)
        {
            byte[] start = Min(range.Start, _entries[first].Range.Start);
            byte[] end = Max(range.End, _entries[last].Range.End);
            range = new KeyRange(start, end);
        }

        _entries.RemoveRange(first, last - first + 1);
        Insert(first, range, ++_uses);
        Trim();
    }

    private void CutOut(byte[] key)
    {
        int index = FirstEndingAfter(key);
        if (index == _entries.Count || !_entries[index].Range.Contains(key)) return;
        Entry cut = _entries[index];
        _entries.RemoveAt(index);
        Insert(index, cut.Range.After(key), cut.LastUse);
        Insert(index, cut.Range.After(key, ScanDirection.Backward), cut.LastUse);
        Trim();
    }

    private void Insert(int index, KeyRange range, long lastUse)
    {
        if (range.IsEmpty) return;
        bool followsPrevious = index == 0 || !IsBefore(range.Start, _entries[index - 1].Range.End);
        bool precedesNext = index == _entries.Count || !IsBefore(_entries[index].Range.Start, range.End);
        Invariant.Require(followsPrevious && precedesNext, "Empty ranges are sorted and do not overlap.");
        _entries.Insert(index, new Entry(range) { LastUse = lastUse });
    }

    /// <summary>Half go at once, so that the sorting is rare.</summary>
    private void Trim()
    {
        if (_entries.Count <= MaxRanges) return;
        HashSet<Entry> leastUsed = [.. _entries.OrderBy(entry => entry.LastUse).Take(MaxRanges / 2)];
        _entries.RemoveAll(leastUsed.Contains);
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
                owner.Add(_untouched);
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

    private sealed class Entry(KeyRange range)
    {
        public KeyRange Range => range;

        public long LastUse { get; set; }
    }
}
