namespace Stator.Storage;

/// <summary>
/// The keys from <paramref name="Start"/> up to, but without, <paramref name="End"/>. Both have a whole key header.
/// </summary>
internal readonly record struct KeyRange(byte[] Start, byte[] End)
{
    public bool IsEmpty => Start.AsSpan().SequenceCompareTo(End) >= 0;

    public static KeyRange Of(Space space) => new(StoreKey.Of(space, 0, []), StoreKey.Of(space + 1, 0, []));

    /// <summary>One of <paramref name="count"/> equal parts of a space, by partition hash.</summary>
    public static KeyRange Segment(Space space, int index, int count)
    {
        byte[] StartOf(int part) =>
            part == count ? Of(space).End : StoreKey.Of(space, StoreKey.FirstHashOfPart(part, count), []);
        return new KeyRange(StartOf(index), StartOf(index + 1));
    }

    /// <summary>The keys that start with <paramref name="prefix"/>, which is at least a key header.</summary>
    public static KeyRange StartingWith(byte[] prefix)
    {
        // A space id's first byte is below 0xFF, so there is always a byte to increment.
        int last = prefix.AsSpan().LastIndexOfAnyExcept(byte.MaxValue);
        byte[] end = new byte[Math.Max(last + 1, StoreKey.HeaderBytes)];
        prefix.AsSpan(0, last + 1).CopyTo(end);
        end[last]++;
        return new KeyRange(prefix, end);
    }

    public bool Contains(ReadOnlySpan<byte> key) => key.SequenceCompareTo(Start) >= 0 && key.SequenceCompareTo(End) < 0;

    /// <summary>What is left of the range once a scan has visited <paramref name="key"/>.</summary>
    public KeyRange After(ReadOnlySpan<byte> key, ScanDirection direction = ScanDirection.Forward) =>
        direction == ScanDirection.Forward ? this with { Start = [.. key, 0] } : this with { End = key.ToArray() };
}
