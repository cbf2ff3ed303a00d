namespace Stator.Storage.Trees;

/// <summary>Walks a range of one tree, leaf by leaf. It starts before the first entry.</summary>
/// <remarks>
/// Leaves have no links to their neighbours, since copying one would then mean copying all. The cursor keeps its path
/// from the root instead.
/// </remarks>
internal sealed class Cursor
{
    /// <summary>Enough for hundreds of millions of entries. The path grows if it must.</summary>
    private const int UsualDepth = 8;

    private readonly Stack<(Branch Branch, int Index)> _path = new(UsualDepth);
    private readonly KeyRange _range;
    private readonly bool _isForward;
    private Leaf _leaf;
    private int _index;

    public Cursor(Node root, KeyRange range, ScanDirection direction)
    {
        _range = range;
        _isForward = direction == ScanDirection.Forward;
        byte[] origin = _isForward ? range.Start : range.End;
        Node node = root;
        while (node is Branch branch) node = Enter(branch, branch.IndexOfChildFor(origin));
        _leaf = (Leaf)node;
        _index = _isForward ? _leaf.CountBelow(origin) - 1 : _leaf.CountBelow(origin);
    }

    public ReadOnlySpan<byte> Key => _leaf.Keys[_index];

    public ReadOnlySpan<byte> Value => _leaf.Values[_index];

    private int Step => _isForward ? 1 : -1;

    public bool MoveNext()
    {
        _index += Step;
        bool isInLeaf = _index >= 0 && _index < _leaf.Count;
        if (!isInLeaf && !MoveToNextLeaf()) return false;
        return _isForward ? Key.SequenceCompareTo(_range.End) < 0 : Key.SequenceCompareTo(_range.Start) >= 0;
    }

    private bool MoveToNextLeaf()
    {
        while (_path.TryPop(out (Branch Branch, int Index) parent))
        {
            int sibling = parent.Index + Step;
            if (sibling < 0 || sibling >= parent.Branch.Count) continue;

            Node node = Enter(parent.Branch, sibling);
            while (node is Branch branch) node = Enter(branch, NearEdgeOf(branch));
            _leaf = (Leaf)node;
            _index = NearEdgeOf(_leaf);
            return true;
        }

        return false;
    }

    private Node Enter(Branch branch, int index)
    {
        _path.Push((branch, index));
        return branch.Children[index];
    }

    private int NearEdgeOf(Node node) => _isForward ? 0 : node.Count - 1;
}
