using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Storage;

namespace Stator.Features.Queries;

/// <summary>A page's filter, applied to records. It sees only what the index projects.</summary>
internal sealed class RecordFilter
{
    /// <summary>Each path searches the record anew, so with more of them it is cheaper to read their attributes once.</summary>
    private const int MaxPathsInPlace = 8;

    private readonly Condition _condition;

    /// <summary>The attributes to build an item from, or null to test the record where it lies.</summary>
    private readonly HashSet<string>? _attributes;

    public RecordFilter(Condition condition, TableIndex? index)
    {
        _condition = condition;
        int paths = 0;
        bool seesAll = true;
        foreach (DocumentPath path in condition.Paths)
        {
            paths++;
            seesAll &= index?.Projects(path.Attribute) != false;
        }
        if (seesAll && paths <= MaxPathsInPlace) return;
        _attributes = DocumentPath.AttributesOf(condition.Paths);
        if (index is not null) _attributes.RemoveWhere(attribute => !index.Projects(attribute));
    }

    public bool Matches(ItemRecord record) =>
        _attributes is null ? _condition.Matches(record) : _condition.Matches(record.ToItem(_attributes));
}
