using System.Runtime.InteropServices;

namespace Stator.Storage.Trees;

/// <summary>A list of byte strings in one array, which never changes.</summary>
/// <remarks>
/// The array has the offset at which each string starts, then the offset at which the last ends, then the strings. So
/// the first offset also gives the count. A run of strings is given as <c>from</c> and, without it, <c>to</c>.
/// </remarks>
internal readonly struct PackedList
{
    private readonly byte[] _array;

    private PackedList(byte[] array) => _array = array;

    public static PackedList Empty { get; } = new Builder(count: 0, bytes: 0).ToList();

    public int Count => (OffsetOf(0) / sizeof(int)) - 1;

    /// <summary>The length of the strings together.</summary>
    public int Bytes => _array.Length - OffsetOf(0);

    public ReadOnlySpan<byte> this[int index] => Run(index, index + 1);

    /// <summary>Whether a list that is in ascending order has the string.</summary>
    /// <param name="index">Where it is, or else where it belongs.</param>
    public bool Search(ReadOnlySpan<byte> sought, out int index)
    {
        (int low, int high) = (0, Count);
        while (low < high)
        {
            index = (low + high) / 2;
            int order = this[index].SequenceCompareTo(sought);
            if (order == 0) return true;
            if (order < 0) low = index + 1;
            else high = index;
        }

        index = low;
        return false;
    }

    /// <summary>Puts one string in place of a run, which may be empty.</summary>
    public PackedList Replace(int from, int to, ReadOnlySpan<byte> replacement)
    {
        Builder builder = new(Count - (to - from) + 1, Bytes - Run(from, to).Length + replacement.Length);
        builder.Add(this, 0, from);
        builder.Add(replacement);
        builder.Add(this, to, Count);
        return builder.ToList();
    }

    public PackedList Remove(int from, int to)
    {
        if (from == to) return this;
        Builder builder = new(Count - (to - from), Bytes - Run(from, to).Length);
        builder.Add(this, 0, from);
        builder.Add(this, to, Count);
        return builder.ToList();
    }

    public PackedList Concat(PackedList next)
    {
        Builder builder = new(Count + next.Count, Bytes + next.Bytes);
        builder.Add(this, 0, Count);
        builder.Add(next, 0, next.Count);
        return builder.ToList();
    }

    private int OffsetOf(int index) => BitConverter.ToInt32(_array, index * sizeof(int));

    private ReadOnlySpan<byte> Run(int from, int to) => _array.AsSpan(OffsetOf(from)..OffsetOf(to));

    /// <summary>Fills an array of exactly the right size, from the first string to the last.</summary>
    private ref struct Builder
    {
        private readonly byte[] _array;
        private readonly Span<int> _offsets;
        private int _added;

        public Builder(int count, int bytes)
        {
            int headerBytes = (count + 1) * sizeof(int);
            _array = new byte[headerBytes + bytes];
            _offsets = MemoryMarshal.Cast<byte, int>(_array.AsSpan(0, headerBytes));
            _offsets[0] = headerBytes;
        }

        public void Add(ReadOnlySpan<byte> bytes)
        {
            int start = _offsets[_added];
            bytes.CopyTo(_array.AsSpan(start));
            _offsets[++_added] = start + bytes.Length;
        }

        public void Add(PackedList source, int from, int to)
        {
            int start = _offsets[_added];
            source.Run(from, to).CopyTo(_array.AsSpan(start));
            int shift = start - source.OffsetOf(from);
            for (int index = from; index < to; index++) _offsets[++_added] = source.OffsetOf(index + 1) + shift;
        }

        public readonly PackedList ToList() => new(_array);
    }
}
