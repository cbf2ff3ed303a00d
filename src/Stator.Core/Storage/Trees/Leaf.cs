using Stator.Model;

namespace Stator.Storage.Trees;

/// <summary>Keys in ascending order, and a value for each.</summary>
/// <remarks>The two are kept apart, so that a search reads few cache lines and an overwrite copies no keys.</remarks>
internal sealed class Leaf : Node
{
    private Leaf(PackedList keys, ValueList values)
    {
        Invariant.Require(keys.Count == values.Count, "A leaf has a value for each key.");
        Keys = keys;
        Values = values;
    }

    public static Leaf Empty { get; } = new(PackedList.Empty, ValueList.Empty);

    public PackedList Keys { get; }

    public ValueList Values { get; }

    public override int Count => Keys.Count;

    public override long Bytes => Keys.Bytes + Values.Bytes;

    public byte[]? Find(ReadOnlySpan<byte> key) => Keys.Search(key, out int index) ? Values.ArrayAt(index) : null;

    /// <summary>How many of the keys are below this one.</summary>
    public int CountBelow(ReadOnlySpan<byte> key)
    {
        Keys.Search(key, out int index);
        return index;
    }

    public override Node With(ReadOnlySpan<byte> key, byte[] value) => Keys.Search(key, out int index)
        ? new Leaf(Keys, Values.Replace(index, index + 1, value))
        : new Leaf(Keys.Replace(index, index, key), Values.Replace(index, index, value));

    public override Node Without(byte[]? start, byte[]? end)
    {
        int from = start is null ? 0 : CountBelow(start);
        int to = end is null ? Count : CountBelow(end);
        return from == to ? this : new Leaf(Keys.Remove(from, to), Values.Remove(from, to));
    }

    public override Node Join(ReadOnlySpan<byte> separator, Node right)
    {
        var next = (Leaf)right;
        return new Leaf(Keys.Concat(next.Keys), Values.Concat(next.Values));
    }

    public override Halves Split()
    {
        int middle = Count / 2;
        Leaf left = new(Keys.Remove(middle, Count), Values.Remove(middle, Count));
        Leaf right = new(Keys.Remove(0, middle), Values.Remove(0, middle));

        // The shortest that will do. Most end within the partition's hash, however long the keys are.
        int separatorBytes = Keys[middle].CommonPrefixLength(Keys[middle - 1]) + 1;
        return new Halves(left, Keys[middle][..separatorBytes], right);
    }
}
