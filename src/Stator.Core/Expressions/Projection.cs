using Stator.Model;
using Stator.Storage;

namespace Stator.Expressions;

/// <summary>The parts of an item that a read should return.</summary>
internal sealed class Projection
{
    private readonly PathTree<DocumentPath> _tree = new();

    /// <exception cref="ApiException">Two of the paths overlap or conflict.</exception>
    public Projection(IReadOnlyList<DocumentPath> paths, string source)
    {
        Paths = paths;
        foreach (DocumentPath path in paths) _tree.Add(path, path, source);
    }

    public IReadOnlyList<DocumentPath> Paths { get; }

    /// <summary>All that it needs of an item.</summary>
    public IReadOnlySet<string> Attributes => field ??= DocumentPath.AttributesOf(Paths);

    public Item Apply(Item item) => _tree.Project(item);

    /// <exception cref="StoreException">The record is damaged.</exception>
    public ProjectedJson Apply(ItemRecord record) => new(record, _tree);
}
