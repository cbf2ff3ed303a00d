using System.Buffers;
using System.Buffers.Binary;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>All the entries of a short range, in the order in which a scan met them. It is only ever in memory.</summary>
/// <remarks>
/// The bytes are the direction, the range's start and end, and then each key and value. All but the first follow their
/// length.
/// </remarks>
internal readonly ref struct CachedRun
{
    private readonly ScanDirection _direction;
    private readonly ReadOnlySpan<byte> _start;
    private readonly ReadOnlySpan<byte> _end;
    private readonly ReadOnlySpan<byte> _entries;

    public CachedRun(ReadOnlySpan<byte> bytes)
    {
        _direction = (ScanDirection)bytes[0];
        bytes = bytes[1..];
        _start = TakeField(ref bytes);
        _end = TakeField(ref bytes);
        _entries = bytes;
    }

    public static void WriteHeader(IBufferWriter<byte> run, KeyRange range, ScanDirection direction)
    {
        run.Write([(byte)direction]);
        WriteField(run, range.Start);
        WriteField(run, range.End);
    }

    public static void WriteEntry(IBufferWriter<byte> entries, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        WriteField(entries, key);
        WriteField(entries, value);
    }

    /// <summary>Whether a scan of the range begins inside this one, and goes the same way.</summary>
    public bool Starts(KeyRange range, ScanDirection direction) => direction == _direction && (IsForward
        ? !IsBefore(range.Start, _start) && IsBefore(range.Start, _end)
        : !IsBefore(_end, range.End) && IsBefore(_start, range.End));

    public bool Covers(KeyRange range) => !IsBefore(range.Start, _start) && !IsBefore(_end, range.End);

    /// <summary>Does the first part of a scan that it <see cref="Starts"/>. Returns the rest, or null if the scan is over.</summary>
    /// <param name="limit">Is reduced by the entries visited.</param>
    public KeyRange? Visit(KeyRange range, ref int limit, ScanVisitor visitor)
    {
        bool isSameRange = _start.SequenceEqual(range.Start) && _end.SequenceEqual(range.End);
        for (ReadOnlySpan<byte> rest = _entries; !rest.IsEmpty;)
        {
            ReadOnlySpan<byte> key = TakeField(ref rest);
            ReadOnlySpan<byte> value = TakeField(ref rest);
            if (!isSameRange && !range.Contains(key)) continue;
            if (!visitor(key, value) || --limit == 0) return null;
        }

        if (Covers(range)) return null;
        return IsForward ? range with { Start = _end.ToArray() } : range with { End = _start.ToArray() };
    }

    private bool IsForward => _direction == ScanDirection.Forward;

    private static bool IsBefore(ReadOnlySpan<byte> left, ReadOnlySpan<byte> right) => left.SequenceCompareTo(right) < 0;

    private static void WriteField(IBufferWriter<byte> run, ReadOnlySpan<byte> field)
    {
        Span<byte> room = run.GetSpan(sizeof(int) + field.Length);
        BinaryPrimitives.WriteInt32LittleEndian(room, field.Length);
        field.CopyTo(room[sizeof(int)..]);
        run.Advance(sizeof(int) + field.Length);
    }

    private static ReadOnlySpan<byte> TakeField(scoped ref ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> field = bytes.Slice(sizeof(int), BinaryPrimitives.ReadInt32LittleEndian(bytes));
        bytes = bytes[(sizeof(int) + field.Length)..];
        return field;
    }
}
