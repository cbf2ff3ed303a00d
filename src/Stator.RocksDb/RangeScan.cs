using System.Buffers;
using Stator.Storage;
using Stator.Threading;

namespace Stator.RocksDb;

/// <summary>One scan, which starts on the caller's thread and may have to be finished on another.</summary>
/// <remarks>
/// Once it has met a run of tombstones it reads only the parts between the <see cref="EmptyRanges"/>. A run that is not
/// known yet is crossed off the caller's thread, and remembered. All that it visits is from one snapshot: otherwise an
/// index entry that moves meanwhile could be met twice, or never.
/// </remarks>
internal sealed class RangeScan(ReadView view, KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor)
{
    /// <summary>
    /// So many tombstones and old values in a row make a run. Stepping over them takes some tens of microseconds.
    /// </summary>
    private const int RunEntries = 128;

    /// <summary>
    /// More jumps in a row than this mean that writes have cut an empty range to pieces, which crossing it joins again.
    /// </summary>
    private const int MaxJumpsInARow = 8;

    /// <summary>An iterator that stops early loses its place, so the last key visited is kept.</summary>
    private readonly ArrayBufferWriter<byte> _lastKey = new();
    private InlineScanBudget _budget;
    private int _visited;
    private bool _hasMetRun;
    private bool _isOver = limit == 0;

    /// <summary>Set if the caller has visited earlier entries of the view's snapshot.</summary>
    public bool ContinuesVisit { get; init; }

    public long SkippedTombstones { get; private set; }

    public long MemtableSteps { get; private set; }

    private KeyRange Rest => _visited == 0 ? range : range.After(_lastKey.WrittenSpan, direction);

    /// <summary>Scans while that is quick and needs no disk. False if there is more to do.</summary>
    public bool TryFinishInline()
    {
        Count(sign: -1);
        if (VisitParts(inline: true) == ReadStop.Tombstones)
        {
            _hasMetRun = true;
            VisitParts(inline: true);
        }

        Count(sign: 1);
        return _isOver;
    }

    /// <summary>Scans the rest. The view must allow reading the disk.</summary>
    public void Finish()
    {
        Count(sign: -1);
        while (!_isOver)
        {
            if (VisitParts(inline: false) == ReadStop.Tombstones) CrossRun();
        }

        Count(sign: 1);
    }

    /// <summary>Takes away this thread's totals before some work, and adds them after it.</summary>
    private void Count(int sign)
    {
        SkippedTombstones += sign * ThreadCounters.SkippedTombstones;
        MemtableSteps += sign * ThreadCounters.MemtableSteps;
    }

    private ReadStop VisitParts(bool inline)
    {
        KeyRange ahead = Rest;
        for (int jumps = 0; jumps <= MaxJumpsInARow; jumps++)
        {
            KeyRange part = _hasMetRun ? view.KnownEmpty!.FirstUnknownPart(ahead, direction) : ahead;
            _isOver |= part.IsEmpty;
            if (_isOver) return ReadStop.End;

            int visitedBefore = _visited;
            ReadStop stop = VisitPart(part, inline);
            if (stop != ReadStop.End || _isOver) return stop;
            if (_visited > visitedBefore) jumps = 0;
            ahead = Beyond(part);
        }

        return ReadStop.Tombstones;
    }

    private ReadStop VisitPart(KeyRange part, bool inline)
    {
        long skipped = inline ? ThreadCounters.SkippedTombstones : 0;
        if (inline && _budget.RunsOutSeeking()) return ReadStop.Interrupted;
        for (view.Seek(part, direction, RunEntries); view.HasEntry; view.Step(direction))
        {
            ReadOnlySpan<byte> value = view.Value;
            Visit(value);
            if (_isOver) return ReadStop.End;
            if (!inline) continue;
            long skippedBefore = skipped;
            skipped = ThreadCounters.SkippedTombstones;
            if (_budget.RunsOutWith(value.Length, skipped - skippedBefore)) return ReadStop.Interrupted;
        }

        return view.WhyStopped();
    }

    /// <summary>Goes on to the next entry however far it is, and visits it.</summary>
    /// <remarks>
    /// Only a snapshot that is taken under a watch can show a range to be empty for good. A scan that has visited
    /// nothing can move on to that one. Any other must cross the run in both.
    /// </remarks>
    private void CrossRun()
    {
        _hasMetRun = true;
        bool hasEntry;
        using (EmptyRanges.Watch watch = view.EmptyRanges.StartWatching(Rest, direction))
        {
            using ReadView? later = _visited > 0 || ContinuesVisit ? view.OpenLaterView() : null;
            if (later is null) view.RenewSnapshot();
            ReadView watched = later ?? view;
            hasEntry = SeekFirstOfRest(watched);
            watch.Found(hasEntry ? watched.Key.ToArray() : null);
            if (later is not null) hasEntry = SeekFirstOfRest(view);
        }

        if (hasEntry) Visit(view.Value);
        else _isOver = true;
    }

    private bool SeekFirstOfRest(ReadView reader)
    {
        KeyRange ahead = Rest;
        while (reader.KnownEmpty!.FirstUnknownPart(ahead, direction) is { IsEmpty: false } part)
        {
            reader.Seek(part, direction);
            if (reader.HasEntry) return true;
            if (reader.WhyStopped() == ReadStop.End) ahead = Beyond(part);
        }

        return false;
    }

    private void Visit(ReadOnlySpan<byte> value)
    {
        ReadOnlySpan<byte> key = view.Key;
        _isOver = !visitor(key, value) || ++_visited == limit;
        if (_isOver) return;
        _lastKey.ResetWrittenCount();
        _lastKey.Write(key);
    }

    private KeyRange Beyond(KeyRange part) =>
        direction == ScanDirection.Forward ? range with { Start = part.End } : range with { End = part.Start };
}
