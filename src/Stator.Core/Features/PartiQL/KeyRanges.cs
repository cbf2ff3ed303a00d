using Stator.Storage;

namespace Stator.Features.PartiQL;

/// <summary>Set operations on lists of ranges. Invariant: a list is in order, and its ranges are not empty and share no key.</summary>
internal static class KeyRanges
{
    private static readonly Comparer<byte[]> KeyOrder = Comparer<byte[]>.Create((left, right) => left.AsSpan().SequenceCompareTo(right));

    /// <summary>Ranges that overlap become one. Those that only follow each other stay apart, since each is a read of its own.</summary>
    public static List<KeyRange> Union(IEnumerable<KeyRange> ranges)
    {
        List<KeyRange> union = [];
        foreach (KeyRange range in ranges.Where(range => !range.IsEmpty).OrderBy(range => range.Start, KeyOrder))
        {
            if (union is [.., KeyRange last] && last.Contains(range.Start)) union[^1] = last with { End = Later(last.End, range.End) };
            else union.Add(range);
        }
        return union;
    }

    public static List<KeyRange> Intersection(List<KeyRange> left, List<KeyRange> right)
    {
        List<KeyRange> common = [];
        for (int l = 0, r = 0; l < left.Count && r < right.Count;)
        {
            bool leftEndsFirst = KeyOrder.Compare(left[l].End, right[r].End) <= 0;
            KeyRange shared = new(Later(left[l].Start, right[r].Start), leftEndsFirst ? left[l].End : right[r].End);
            if (!shared.IsEmpty) common.Add(shared);
            if (leftEndsFirst) l++;
            else r++;
        }
        return common;
    }

    private static byte[] Later(byte[] left, byte[] right) => KeyOrder.Compare(left, right) >= 0 ? left : right;
}
