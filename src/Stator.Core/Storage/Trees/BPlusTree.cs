namespace Stator.Storage.Trees;

/// <summary>An ordered map of byte keys that never changes: an edit returns a new tree, which shares the rest.</summary>
/// <remarks>
/// <para>
/// Invariants: all leaves are at one depth. No node is overfull, only the root may be underfull, and a root that is a
/// branch has two children at least. No node changes once it is built, so readers need no lock.
/// </para>
/// <para>
/// The layout is chosen for the garbage collector, since what a write leaves for it sets the length of its pauses. A node
/// refers only to objects older than itself, so a collection of the young ones need not look at the old. What it must
/// move is the copied path, so nodes are small. Keys and small values are packed, so objects are few.
/// </para>
/// <para>
/// Rejected: a binary tree, such as <c>ImmutableSortedSet</c>, has three objects and over 100 bytes of overhead for each
/// entry, where this has about 25. An array for each entry would add 30. Packing values of 400 bytes as well saves 4% of
/// their memory, and makes a write a quarter slower.
/// </para>
/// </remarks>
internal sealed class BPlusTree
{
    private BPlusTree(Node root) => Root = root;

    public static BPlusTree Empty { get; } = new(Leaf.Empty);

    public Node Root { get; }

    /// <summary>The length of all keys and values together.</summary>
    public long Bytes => Root.Bytes;

    /// <summary>The key's value, or null. The caller must not change it.</summary>
    public byte[]? Find(ReadOnlySpan<byte> key)
    {
        Node node = Root;
        while (node is Branch branch) node = branch.Children[branch.IndexOfChildFor(key)];
        return ((Leaf)node).Find(key);
    }

    /// <summary>The tree may keep the value's array, which must not change afterwards.</summary>
    public BPlusTree With(ReadOnlySpan<byte> key, byte[] value) => WithRoot(Root.With(key, value));

    public BPlusTree Without(byte[] key) => Without(new KeyRange(key, [.. key, 0]));

    /// <summary>It visits the two edges of the range, and nothing between them.</summary>
    public BPlusTree Without(KeyRange range) => range.IsEmpty ? this : WithRoot(Root.Without(range.Start, range.End));

    public Cursor Scan(KeyRange range, ScanDirection direction) => new(Root, range, direction);

    private BPlusTree WithRoot(Node root)
    {
        if (root == Root) return this;
        if (root.IsOverfull) return new BPlusTree(Branch.Above(root.Split()));
        while (root is Branch { Children: [Node onlyChild] }) root = onlyChild;
        return new BPlusTree(root);
    }
}
