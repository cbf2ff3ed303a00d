using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;

namespace Stator.Features.PartiQL;

/// <summary>A parsed statement, with its parameters in their places, that has yet to meet its table.</summary>
internal abstract record Statement(string TableName) : IItemSelection
{
    public abstract IEnumerable<string> Attributes { get; }

    /// <summary>Its request's <c>ReturnValuesOnConditionCheckFailure</c>, which only a write heeds.</summary>
    public bool ReturnsOldOnFailure { get; init; }

    public abstract bool ReturnsWholeItems { get; }

    public abstract IEnumerable<Item>? KeysIn(KeyLayout layout);

    /// <summary>What the statement touches.</summary>
    public abstract RequestedAccess ToAccess();

    protected static List<Item>? PartitionsMatching(Condition? where, KeyLayout layout) =>
        where is null || HasMultiAttributeKey(layout) ? null : new KeyPlanner(layout, where).Partitions();

    protected static bool HasMultiAttributeKey(KeyLayout layout) => layout.Key.Partition.Length > 1 || layout.Key.Sort.Length > 1;
}
