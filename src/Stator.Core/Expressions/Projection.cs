using Stator.Model;

namespace Stator.Expressions;

/// <summary>The parts of an item that a read should return.</summary>
internal sealed class Projection
{
    private readonly PathTree<DocumentPath> _tree = new();

    /// <exception cref="ApiException">Two of the paths overlap or conflict.</exception>
    public Projection(IReadOnlyList<DocumentPath> paths, string source)
    {
        (Paths, Attributes) = (paths, DocumentPath.AttributesOf(paths));
        foreach (DocumentPath path in paths) _tree.Add(path, path, source);
    }

    public IReadOnlyList<DocumentPath> Paths { get; }

    /// <summary>All that it needs of an item.</summary>
    public IReadOnlySet<string> Attributes { get; }

    public Item Apply(Item item) => _tree.Project(item);
}
