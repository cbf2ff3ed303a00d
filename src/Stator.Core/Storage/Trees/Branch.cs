using Stator.Model;

namespace Stator.Storage.Trees;

/// <summary>Subtrees of one height in ascending order, with a separator between each two.</summary>
/// <remarks>Invariant: the keys of child i are below separator i, and those of child i + 1 are not.</remarks>
internal sealed class Branch : Node
{
    private readonly Node[] _children;

    private Branch(PackedList separators, Node[] children, long bytes)
    {
        Invariant.Require(separators.Count == children.Length - 1, "A branch has a separator between each two children.");
        Separators = separators;
        _children = children;
        Bytes = bytes;
    }

    public PackedList Separators { get; }

    public ReadOnlySpan<Node> Children => _children;

    public override int Count => _children.Length;

    public override long Bytes { get; }

    public static Branch Above(Halves halves) => new(
        PackedList.Empty.Replace(0, 0, halves.Separator),
        [halves.Left, halves.Right],
        halves.Left.Bytes + halves.Right.Bytes);

    public int IndexOfChildFor(ReadOnlySpan<byte> key) => Separators.Search(key, out int index) ? index + 1 : index;

    public override Node With(ReadOnlySpan<byte> key, byte[] value)
    {
        int index = IndexOfChildFor(key);
        return Replace(index, index, _children[index].With(key, value));
    }

    public override Node Without(byte[]? start, byte[]? end)
    {
        int first = start is null ? 0 : IndexOfChildFor(start);
        int last = end is null ? Count - 1 : IndexOfChildFor(end);
        if (first == last) return Replace(first, last, _children[first].Without(start, end));

        // Only a child that has a bound in it can keep anything. The others are dropped unread.
        if (start is null) return Replace(first, last, _children[last].Without(null, end));
        if (end is null) return Replace(first, last, _children[first].Without(start, null));
        Node before = _children[first].Without(start, null);
        Node after = _children[last].Without(null, end);
        return Replace(first, last, before.Join(Separators[first], after));
    }

    public override Node Join(ReadOnlySpan<byte> separator, Node right)
    {
        var next = (Branch)right;
        int last = Count - 1;
        PackedList separators = Separators.Replace(last, last, separator).Concat(next.Separators);
        Branch joined = new(separators, [.. Children, .. next.Children], Bytes + next.Bytes);

        // An only child may be underfull, and now has a sibling.
        (Node before, Node after) = (_children[last], next._children[0]);
        bool isBalanced = !before.IsUnderfull && !after.IsUnderfull;
        return isBalanced ? joined : joined.Replace(last, last + 1, before.Join(separator, after));
    }

    public override Halves Split()
    {
        int middle = Count / 2;
        long leftBytes = BytesOf(Children[..middle]);
        Branch left = new(Separators.Remove(middle - 1, Separators.Count), _children[..middle], leftBytes);
        Branch right = new(Separators.Remove(0, middle), _children[middle..], Bytes - leftBytes);
        return new Halves(left, Separators[middle - 1], right);
    }

    /// <summary>
    /// Puts one node in place of the children from <paramref name="first"/> to <paramref name="last"/>, inclusive. It is
    /// joined to a sibling if it is underfull, and split if it is overfull.
    /// </summary>
    private Branch Replace(int first, int last, Node child)
    {
        if (first == last && child == _children[first]) return this;
        if (child.IsUnderfull && first > 0)
        {
            return Replace(first - 1, last, _children[first - 1].Join(Separators[first - 1], child));
        }

        if (child.IsUnderfull && last < Count - 1)
        {
            return Replace(first, last + 1, child.Join(Separators[last], _children[last + 1]));
        }

        ReadOnlySpan<Node> before = Children[..first];
        ReadOnlySpan<Node> after = Children[(last + 1)..];
        long bytes = Bytes - BytesOf(Children[first..(last + 1)]) + child.Bytes;
        if (!child.IsOverfull) return new Branch(Separators.Remove(first, last), [.. before, child, .. after], bytes);

        Invariant.Require(child.Count <= 2 * MaxCount, "One split is enough for any node.");
        Halves halves = child.Split();
        Node[] children = [.. before, halves.Left, halves.Right, .. after];
        return new Branch(Separators.Replace(first, last, halves.Separator), children, bytes);
    }

    private static long BytesOf(ReadOnlySpan<Node> nodes)
    {
        long bytes = 0;
        foreach (Node node in nodes) bytes += node.Bytes;
        return bytes;
    }
}
