using Stator.Expressions;
using Stator.Model;

namespace Stator.Features.PartiQL;

/// <summary>The paths that a SELECT returns. Unlike a projection it flattens them: <c>a.b[0]</c> becomes an attribute named <c>b[0]</c>.</summary>
internal sealed class Columns
{
    private readonly Dictionary<string, DocumentPath> _paths = [];

    /// <exception cref="ApiException">Two of the paths have one name, or overlap.</exception>
    public Columns(IReadOnlyList<DocumentPath> paths)
    {
        foreach (DocumentPath path in paths)
        {
            string name = path.Steps.Aggregate("", (before, step) => step.Name ?? $"{before}{step}");
            if (!_paths.TryAdd(name, path)) throw StatementErrors.DuplicateColumn(name);
        }
        Projection = new Projection(paths, StatementErrors.Source);
    }

    /// <summary>The same paths, for deciding whether an index has them.</summary>
    public Projection Projection { get; }

    public Item Of(Item item)
    {
        List<NamedValue> found = new(_paths.Count);
        foreach ((string name, DocumentPath path) in _paths)
        {
            if (path.Evaluate(item).ToValue() is { } value) found.Add(new NamedValue(name, value));
        }
        return Item.Of([.. found]);
    }
}
