namespace Stator.Storage.Trees;

/// <summary>The values of a leaf. Small ones are packed together, and each large one stays in the array that it came in.</summary>
/// <remarks>
/// Invariant: each value has a place in both lists. A large one is empty in <see cref="_packed"/>, and a small one is
/// null in <see cref="_large"/>, which is itself null if all are small.
/// </remarks>
internal readonly struct ValueList
{
    /// <summary>Packing a value saves about 35 bytes, but a write to any of its neighbours then copies it.</summary>
    public const int MaxPackedBytes = 256;

    /// <summary>As long as the longest list: that of two full leaves, between their join and their split.</summary>
    private static readonly byte[]?[] NoneLarge = new byte[2 * Node.MaxCount][];

    private readonly PackedList _packed;
    private readonly byte[]?[]? _large;

    /// <summary>Kept, because adding it up would take a cache miss for each value.</summary>
    private readonly long _largeBytes;

    private ValueList(PackedList packed, byte[]?[]? large, long largeBytes)
    {
        _packed = packed;
        _large = large;
        _largeBytes = largeBytes;
    }

    public static ValueList Empty { get; } = new(PackedList.Empty, null, 0);

    public int Count => _packed.Count;

    /// <summary>The length of the values together.</summary>
    public long Bytes => _packed.Bytes + _largeBytes;

    private ReadOnlySpan<byte[]?> Large => _large ?? new ReadOnlySpan<byte[]?>(NoneLarge, 0, Count);

    public ReadOnlySpan<byte> this[int index] => _large?[index] ?? _packed[index];

    /// <summary>A large value's own array, or a copy of a small one.</summary>
    public byte[] ArrayAt(int index) => _large?[index] ?? _packed[index].ToArray();

    /// <inheritdoc cref="PackedList.Replace"/>
    public ValueList Replace(int from, int to, byte[] value)
    {
        byte[]? large = value.Length > MaxPackedBytes ? value : null;
        bool swapsLargeValues = large is not null && Large[from..to] is [not null];
        PackedList packed = swapsLargeValues ? _packed : _packed.Replace(from, to, large is null ? value : []);
        long largeBytes = _largeBytes - BytesOf(Large[from..to]) + (large?.Length ?? 0);
        return new ValueList(packed, largeBytes == 0 ? null : [.. Large[..from], large, .. Large[to..]], largeBytes);
    }

    public ValueList Remove(int from, int to)
    {
        long largeBytes = _largeBytes - BytesOf(Large[from..to]);
        return new ValueList(_packed.Remove(from, to), largeBytes == 0 ? null : [.. Large[..from], .. Large[to..]], largeBytes);
    }

    public ValueList Concat(ValueList next)
    {
        long largeBytes = _largeBytes + next._largeBytes;
        return new ValueList(_packed.Concat(next._packed), largeBytes == 0 ? null : [.. Large, .. next.Large], largeBytes);
    }

    private static long BytesOf(ReadOnlySpan<byte[]?> values)
    {
        long bytes = 0;
        foreach (byte[]? value in values) bytes += value?.Length ?? 0;
        return bytes;
    }
}
