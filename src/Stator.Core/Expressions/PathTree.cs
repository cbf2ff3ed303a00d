using System.Runtime.InteropServices;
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

    private List<PathTree<TLeaf>>? _children;

    /// <summary>The step from the parent to this node.</summary>
    public PathStep Step { get; private init; }

    public TLeaf? Leaf { get; private set; }

    /// <summary>In the order of their steps, which for names is an item's order.</summary>
    public ReadOnlySpan<PathTree<TLeaf>> Children => CollectionsMarshal.AsSpan(_children);

    /// <summary>Whether the children are members of a map rather than elements of a list.</summary>
    public bool HasNamedChildren => Children is [{ Step.Name: not null }, ..];

    /// <param name="source">The parameter that the path came from, for errors.</param>
    public void Add(DocumentPath path, TLeaf leaf, string source)
    {
        PathTree<TLeaf> node = this;
        foreach (PathStep step in path.Steps)
        {
            if (node.Leaf is not null) throw ExpressionErrors.PathsOverlap(source, $"{node._firstPath}", $"{path}");
            bool isNamed = step.Name is not null;
            if (!node.Children.IsEmpty && node.HasNamedChildren != isNamed)
            {
                throw ExpressionErrors.PathsConflict(source, $"{node._firstPath}", $"{path}");
            }
            node = node.ChildAt(step, path);
        }
        if (node.Leaf is not null || !node.Children.IsEmpty) throw ExpressionErrors.PathsOverlap(source, $"{node._firstPath}", $"{path}");
        node.Leaf = leaf;
    }

    /// <summary>The parts of the item that the paths lead to. Lists close up, and a map or list left with nothing is left out.</summary>
    public Item Project(Item item)
    {
        List<NamedValue> kept = [];
        foreach (PathTree<TLeaf> child in Children)
        {
            string name = child.Step.Name!;
            if (child.Project(item[name]) is { } value) kept.Add(new NamedValue(name, value));
        }
        return Item.Of([.. kept]);
    }

    private AttributeValue? Project(AttributeValue? value)
    {
        if (Leaf is not null || value is null) return value;
        if (HasNamedChildren) return value is MapValue map && Project(map.Members) is { Count: > 0 } members ? new MapValue(members) : null;
        AttributeValue[] elements = [.. _children!.Select(child => child.Project(child.Step.From(value))).OfType<AttributeValue>()];
        return elements.Length > 0 ? new ListValue([.. elements]) : null;
    }

    /// <summary>Finds the child, or adds it.</summary>
    private PathTree<TLeaf> ChildAt(PathStep step, DocumentPath path)
    {
        int index = Children.BinarySearch(new SoughtStep(step));
        if (index >= 0) return Children[index];
        PathTree<TLeaf> child = new() { Step = step, _firstPath = path };
        (_children ??= []).Insert(~index, child);
        return child;
    }

    private readonly struct SoughtStep(PathStep step) : IComparable<PathTree<TLeaf>>
    {
        public int CompareTo(PathTree<TLeaf>? other) => step.CompareTo(other!.Step);
    }
}
