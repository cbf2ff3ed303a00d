using Stator.Model;

namespace Stator.Expressions;

/// <summary>Paths merged on their common beginnings, each ending in a <typeparamref name="TLeaf"/>.</summary>
/// <remarks>
/// Invariant: a node is a leaf or has children, never both, and its children are all names or all list indexes.
/// Paths that would break this are the ones DynamoDB refuses as overlapping or conflicting.
/// </remarks>
internal sealed class PathTree<TLeaf>
    where TLeaf : class
{
    /// <summary>The path that made this node, for errors.</summary>
    private DocumentPath? _firstPath;

    public TLeaf? Leaf { get; private set; }

    public SortedList<PathStep, PathTree<TLeaf>> Children { get; } = [];

    /// <summary>Whether the children are members of a map rather than elements of a list.</summary>
    public bool HasNamedChildren => Children.Count > 0 && Children.GetKeyAtIndex(0).Name is not null;

    /// <param name="source">The parameter that the path came from, for errors.</param>
    public void Add(DocumentPath path, TLeaf leaf, string source)
    {
        PathTree<TLeaf> node = this;
        foreach (PathStep step in path.Steps)
        {
            if (node.Leaf is not null) throw ExpressionErrors.PathsOverlap(source, $"{node._firstPath}", $"{path}");
            bool isNamed = step.Name is not null;
            if (node.Children.Count > 0 && node.HasNamedChildren != isNamed)
            {
                throw ExpressionErrors.PathsConflict(source, $"{node._firstPath}", $"{path}");
            }
            if (!node.Children.TryGetValue(step, out PathTree<TLeaf>? child)) node.Children[step] = child = new() { _firstPath = path };
            node = child;
        }
        if (node.Leaf is not null || node.Children.Count > 0) throw ExpressionErrors.PathsOverlap(source, $"{node._firstPath}", $"{path}");
        node.Leaf = leaf;
    }

    /// <summary>The parts of the item that the paths lead to. Lists close up, and a map or list left with nothing is left out.</summary>
    public Item Project(Item item)
    {
        List<NamedValue> kept = [];
        for (int i = 0; i < Children.Count; i++)
        {
            string name = Children.GetKeyAtIndex(i).Name!;
            if (Children.GetValueAtIndex(i).Project(item[name]) is { } value) kept.Add(new NamedValue(name, value));
        }
        return Item.Of([.. kept]);
    }

    private AttributeValue? Project(AttributeValue? value)
    {
        if (Leaf is not null || value is null) return value;
        if (HasNamedChildren) return value is MapValue map && Project(map.Members) is { Count: > 0 } members ? new MapValue(members) : null;
        AttributeValue[] elements = [.. Children.Select(child => child.Value.Project(child.Key.From(value))).OfType<AttributeValue>()];
        return elements.Length > 0 ? new ListValue([.. elements]) : null;
    }
}
