using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Features.Queries;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.PartiQL;

/// <summary>How to read what a SELECT asks for: some partitions in order, or else everything. Each page of it is planned alike.</summary>
internal sealed class SelectPlan
{
    private readonly KeyPlanner? _keys;

    /// <exception cref="ApiException">The statement does not fit the table.</exception>
    public SelectPlan(SelectStatement select, Table table, bool isConsistent)
    {
        Clauses clauses = new() { Projection = select.Columns?.Projection, Condition = select.Where };
        PagePlan plan = new PageRequest(select.TableName, select.IndexName, CapacityDetail.None, null, isConsistent, null, clauses).PlanFor(table);
        KeyDefinition key = plan.Layout.Key;
        Pages = plan with { Shape = select.Columns is { } columns ? columns.Of : plan.Shape };

        _keys = select.Where is null ? null : new KeyPlanner(plan.Layout, select.Where);
        if (_keys?.Partitions() is not { } partitions)
        {
            Partitions = select.Order.Count == 0 ? [null] : throw StatementErrors.OrderOfScan();
            return;
        }

        select.RequireOrderBy(key);
        if (plan.Index is { Kind.IsInItemCollection: false } index && PageRequest.Unprojected(index, select.Where!.Paths) is [_, ..] unprojected)
        {
            throw QueryErrors.FilterAttributesNotProjected(index.Name, unprojected);
        }
        ILookup<bool, Ordering> order = select.Order.DistinctBy(term => term.Attribute).ToLookup(term => key.Sort.Any(sort => sort.Name == term.Attribute));
        if (order[true].DistinctBy(term => term.Direction).Count() > 1) throw StatementErrors.OrderInBothDirections();
        Pages = Pages with { Direction = order[true].Select(term => term.Direction).FirstOrDefault(ScanDirection.Forward) };
        Partitions = Sorted(partitions, [.. order[false], .. key.Partition.Select(attribute => new Ordering(attribute.Name, ScanDirection.Forward))]);
    }

    /// <summary>What every read of the plan has in common.</summary>
    public PagePlan Pages { get; }

    /// <summary>The partitions' keys. A scan has one entry, which is null.</summary>
    public IReadOnlyList<Item?> Partitions { get; }

    /// <summary>The reads to make in one of <see cref="Partitions"/>, in order.</summary>
    /// <param name="after">The store key at which the page before stopped, if that was in this partition.</param>
    public IEnumerable<RangeRead> ReadsIn(Item? partition, byte[]? after)
    {
        IEnumerable<RangeRead> reads = partition is null ? [new RangeRead(KeyRange.Of(Pages.Layout.Space), Pages.Filter)] : _keys!.ReadsIn(partition);
        if (Pages.Direction == ScanDirection.Backward) reads = reads.Reverse();
        if (after is null) return reads;

        RangeRead[] rest = [.. reads.SkipWhile(read => !read.Range.Contains(after))];
        if (rest is not [RangeRead begun, ..]) throw StatementErrors.BadNextToken();
        rest[0] = begun with { Range = begun.Range.After(after, Pages.Direction) };
        return rest;
    }

    private static List<Item> Sorted(List<Item> partitions, Ordering[] order)
    {
        partitions.Sort((left, right) => order.Select(term => term.Compare(left, right)).FirstOrDefault(comparison => comparison != 0));
        return partitions;
    }
}
