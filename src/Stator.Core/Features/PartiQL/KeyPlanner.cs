using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Features.Queries;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.PartiQL;

/// <summary>A run of keys to read, and the part of the WHERE clause that they do not settle.</summary>
internal readonly record struct RangeRead(KeyRange Range, Condition? Filter);

/// <summary>Works out which keys of a table or index a WHERE clause can match.</summary>
/// <remarks>
/// It lists the partitions that the clause leaves possible, and then the ranges of sort keys in each. That takes one pass over the
/// clause for each partition, where multiplying its ANDs and ORs out would take exponential time, and the results cannot overlap.
/// Invariant: they cover every matching item, and perhaps others, which the filter then drops.
/// </remarks>
/// <param name="layout">Has one partition key attribute and at most one sort key attribute: PartiQL reads no other kind of index.</param>
internal sealed class KeyPlanner(KeyLayout layout, Condition where)
{
    /// <summary>Developer Guide, "PartiQL arithmetic, comparison, and logical operators", on IN.</summary>
    private const int MaxPartitions = 50;

    /// <summary>Stator's own limit. More ranges than this in a partition are read as one, with the gaps between them.</summary>
    private const int MaxReadsInPartition = Limits.MaxInOperands;

    public string PartitionKey { get; } = layout.Key.Partition[0].Name;

    public string? SortKey { get; } = layout.Key.Sort.FirstOrDefault()?.Name;

    /// <summary>The keys of the partitions to read, in no order, or null if the clause needs a scan.</summary>
    /// <exception cref="ApiException">There are too many, or one is not a valid key.</exception>
    public List<Item>? Partitions()
    {
        List<Item>? keys = PartitionValuesOf(where)?.Select(value => Validated(Item.Empty.With(PartitionKey, value))).ToList();
        return keys?.Count > MaxPartitions ? throw StatementErrors.TooManyPartitions() : keys;
    }

    /// <summary>What to read in one partition, in the order of the keys. There is at least one read, though it may be of nothing.</summary>
    public List<RangeRead> ReadsIn(Item partition)
    {
        List<KeyRange> ranges = RangesOf(where, partition);
        if (ranges.Count == 0) ranges = [Whole(partition) with { End = Whole(partition).Start }];
        if (ranges.Count > MaxReadsInPartition) ranges = [new KeyRange(ranges[0].Start, ranges[^1].End)];

        List<Condition> unsettled = [.. Junction.Conjuncts(where).Where(test => test.VerdictFor(partition) != true && test.Bounds(SortKey) is null)];
        Condition? filter = unsettled.Count == 0 ? null : Junction.Of(requiresAll: true, unsettled);
        return ranges.ConvertAll(range => new RangeRead(range, filter));
    }

    /// <summary>The ranges in a partition that hold every key that passes the test.</summary>
    /// <exception cref="ApiException">The test compares the sort key with what cannot be one.</exception>
    public List<KeyRange> RangesOf(Condition test, Item partition)
    {
        if (test is Junction junction)
        {
            IEnumerable<List<KeyRange>> parts = junction.Parts.Select(part => RangesOf(part, partition));
            return junction.RequiresAll
                ? parts.Aggregate(new List<KeyRange> { Whole(partition) }, KeyRanges.Intersection)
                : KeyRanges.Union(parts.SelectMany(ranges => ranges));
        }
        if (test.ListedValues(SortKey) is { } values)
        {
            return KeyRanges.Union(values.Select(value => KeyRange.StartingWith(layout.Encode(Validated(partition.With(SortKey!, value)), 2))));
        }
        if (test.Bounds(SortKey) is not { } bounds) return test.VerdictFor(partition) == false ? [] : [Whole(partition)];

        FixedKey.Typed(layout, partition.With(SortKey!, bounds[0]));
        Comparison inPartition = new(DocumentPath.To(PartitionKey), Comparator.Equal, new Constant(partition[PartitionKey]!));
        KeyRange range = new KeyCondition(new Junction(RequiresAll: true, [inPartition, test])).Select(layout).Range;
        return range.IsEmpty ? [] : [range];
    }

    private KeyRange Whole(Item partition) => KeyRange.StartingWith(layout.Encode(partition, 1));

    private Item Validated(Item key) => layout.FindFault(FixedKey.Typed(layout, key)) is { } fault ? throw ItemErrors.BadKey(fault) : key;

    /// <summary>The values that the partition key can have where the test holds, or null if the test does not list them.</summary>
    private HashSet<AttributeValue>? PartitionValuesOf(Condition test)
    {
        if (test.ListedValues(PartitionKey) is { } listed) return [.. listed];
        if (test is not Junction junction) return test.VerdictFor(Item.Empty) == false ? [] : null;

        HashSet<AttributeValue>? values = junction.RequiresAll ? null : [];
        foreach (Condition part in junction.Parts)
        {
            HashSet<AttributeValue>? ofPart = PartitionValuesOf(part);
            if (ofPart is null && !junction.RequiresAll) return null;
            if (ofPart is null || values is null) values ??= ofPart;
            else if (junction.RequiresAll) values.IntersectWith(ofPart);
            else values.UnionWith(ofPart);
        }
        return values;
    }
}
