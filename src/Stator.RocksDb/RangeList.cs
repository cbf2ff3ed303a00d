using Stator.Model;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>The ranges that <see cref="EmptyRanges"/> knows at one time. They are sorted and do not overlap.</summary>
/// <remarks>Any number of threads may read it, as long as none changes it. It forgets the ranges that are least used.</remarks>
internal sealed class RangeList
{
    private const int MaxRanges = 4096;

    private readonly List<Entry> _entries = [];

    public bool IsEmpty => _entries.Count == 0;

    public RangeList Copy()
    {
        RangeList copy = new();
        copy._entries.AddRange(_entries);
        return copy;
    }

    public bool Contains(byte[] key)
    {
        int index = FirstEndingAfter(key);
        return index < _entries.Count && _entries[index].Range.Contains(key);
    }

    /// <summary>
    /// The first part of a range, in a scan's direction, that may have values. It is empty if there is none.
    /// </summary>
    public KeyRange FirstUnknownPart(KeyRange range, ScanDirection direction)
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

            _entries[index].LastUse = Environment.TickCount64;
            range = isForward ? range with { Start = empty.End } : range with { End = empty.Start };
        }

        return range;
    }

    public void Add(KeyRange range)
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
        Insert(first, range, Environment.TickCount64);
        Trim();
    }

    /// <param name="key">One that the list <see cref="Contains"/>.</param>
    public void CutOut(byte[] key)
    {
        int index = FirstEndingAfter(key);
        Entry cut = _entries[index];
        _entries.RemoveAt(index);
        Insert(index, cut.Range.After(key), cut.LastUse);
        Insert(index, cut.Range.After(key, ScanDirection.Backward), cut.LastUse);
        Trim();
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

    private sealed class Entry(KeyRange range)
    {
        public KeyRange Range => range;

        public long LastUse { get; set; }
    }
}
