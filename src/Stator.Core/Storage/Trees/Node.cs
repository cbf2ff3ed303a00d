namespace Stator.Storage.Trees;

/// <summary>A subtree of a <see cref="BPlusTree"/>.</summary>
/// <remarks>
/// An edit returns a node of the same height, which its caller must balance: it may be underfull, or overfull by up to
/// <see cref="MaxCount"/>. All nodes below it are balanced, but for an only child, which had no sibling to join.
/// </remarks>
internal abstract class Node
{
    /// <summary>Twice as many would save 10 bytes an entry, but give a write of a small value twice as much to copy.</summary>
    public const int MaxCount = 16;

    /// <summary>Well under half, so that adding and removing one key does not split and join a node each time.</summary>
    public const int MinCount = MaxCount / 4;

    /// <summary>How many entries a leaf has, or how many children a branch has.</summary>
    public abstract int Count { get; }

    /// <summary>The length of all keys and values in the subtree.</summary>
    public abstract long Bytes { get; }

    public bool IsOverfull => Count > MaxCount;

    public bool IsUnderfull => Count < MinCount;

    public abstract Node With(ReadOnlySpan<byte> key, byte[] value);

    /// <summary>Removes the keys from <paramref name="start"/> up to, but without, <paramref name="end"/>.</summary>
    /// <remarks>One of the two may be null, for no bound on that side.</remarks>
    public abstract Node Without(byte[]? start, byte[]? end);

    /// <summary>One node with the contents of this one and of a later one of the same height.</summary>
    /// <param name="separator">Above every key of this node, and above none of the other.</param>
    public abstract Node Join(ReadOnlySpan<byte> separator, Node right);

    public abstract Halves Split();
}

/// <summary>The two parts of a node that was split.</summary>
internal readonly ref struct Halves(Node left, ReadOnlySpan<byte> separator, Node right)
{
    public Node Left { get; } = left;

    /// <summary>Above every key on the left, and above none on the right.</summary>
    public ReadOnlySpan<byte> Separator { get; } = separator;

    public Node Right { get; } = right;
}
