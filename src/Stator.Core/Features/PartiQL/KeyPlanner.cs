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
/// It fixes the key's attributes one after another, to each of the values that the clause leaves possible. That takes time in
/// proportion to the clause for each result, where multiplying its ANDs and ORs out would take exponential time, and the results
/// cannot overlap. Invariant: they cover every matching item, and perhaps others, which the filter then drops.
/// </remarks>
internal sealed class KeyPlanner(KeyLayout layout, Condition where)
{
    /// <summary>Developer Guide, "PartiQL arithmetic, comparison, and logical operators", on IN.</summary>
    private const int MaxPartitions = 50;

    /// <summary>The keys of the partitions to read, in no order, or null if the clause needs a scan.</summary>
    /// <exception cref="ApiException">There are too many, or one is not a valid key.</exception>
    public List<Item>? Partitions()
    {
        List<Item> keys = [Item.Empty];
        foreach (KeyAttribute attribute in layout.Key.Partition)
        {
            List<Item> longer = [];
            foreach (Item key in keys)
            {
                if (Extensions(key, attribute) is not { } extensions) return null;
                longer.AddRange(extensions);
                if (longer.Count > MaxPartitions) throw StatementErrors.TooManyPartitions();
            }
            keys = longer;
        }
        return keys;
    }

    /// <summary>What to read in one partition, in the order of the keys.</summary>
    public IEnumerable<RangeRead> ReadsIn(Item partition) => ReadsUnder(partition, maxReads: Limits.MaxInOperands);

    /// <param name="prefix">Values for the key's first attributes.</param>
    private IEnumerable<RangeRead> ReadsUnder(Item prefix, int maxReads)
    {
        KeyAttribute? next = layout.Key.Attributes.ElementAtOrDefault(prefix.Count);
        if (next is not null && Extensions(prefix, next) is { } keys && keys.Count <= maxReads)
        {
            return keys.OrderBy(key => (ScalarValue)key[next.Name]!).SelectMany(key => ReadsUnder(key, maxReads / keys.Count));
        }

        List<Condition> unsettled = [.. Junction.Conjuncts(where).Where(test => VerdictOf(test, prefix) != true && BoundsOf(test, next?.Name) is null)];
        KeyRange range = RangeOf(where, prefix, next?.Name, KeyRange.StartingWith(layout.Encode(prefix, prefix.Count)));
        return [new RangeRead(range, unsettled.Count == 0 ? null : Junction.Of(requiresAll: true, unsettled))];
    }

    /// <summary>The prefix with each value that the attribute can have after it, or null if the clause does not list them.</summary>
    private List<Item>? Extensions(Item prefix, KeyAttribute attribute) => ValuesOf(where, prefix, attribute.Name)?
        .Select(value => FixedKey.Typed(layout, prefix.With(attribute.Name, value)))
        .Select(key => layout.FindFault(key) is { } fault ? throw ItemErrors.BadKey(fault) : key)
        .ToList();

    private static HashSet<AttributeValue>? ValuesOf(Condition test, Item prefix, string attribute) => test switch
    {
        Junction junction => ValuesOf(junction, prefix, attribute),
        Comparison { Comparator: Comparator.Equal } when BoundsOf(test, attribute) is { } value => [.. value],
        IsIn list when ConstantsOf(attribute, list.Operand, [.. list.Candidates]) is { } values => [.. values],
        _ => VerdictOf(test, prefix) == false ? [] : null,
    };

    private static HashSet<AttributeValue>? ValuesOf(Junction junction, Item prefix, string attribute)
    {
        HashSet<AttributeValue>? values = junction.RequiresAll ? null : [];
        foreach (Condition part in junction.Parts)
        {
            HashSet<AttributeValue>? ofPart = ValuesOf(part, prefix, attribute);
            if (ofPart is null && !junction.RequiresAll) return null;
            if (ofPart is null || values is null) values ??= ofPart;
            else if (junction.RequiresAll) values.IntersectWith(ofPart);
            else values.UnionWith(ofPart);
        }
        return values;
    }

    /// <summary>One range within <paramref name="whole"/> that holds every key that passes the test.</summary>
    private KeyRange RangeOf(Condition test, Item prefix, string? attribute, KeyRange whole)
    {
        KeyRange nothing = whole with { End = whole.Start };
        if (test is Junction junction)
        {
            IEnumerable<KeyRange> parts = junction.Parts.Select(part => RangeOf(part, prefix, attribute, whole));
            return junction.RequiresAll ? parts.Aggregate(whole, Intersection) : parts.Aggregate(nothing, Hull);
        }
        if (BoundsOf(test, attribute) is not { } bounds) return VerdictOf(test, prefix) == false ? nothing : whole;

        FixedKey.Typed(layout, prefix.With(attribute!, bounds[0]));
        List<Condition> tests = [test];
        foreach ((string name, AttributeValue value) in prefix.Attributes)
        {
            tests.Add(new Comparison(DocumentPath.To(name), Comparator.Equal, new Constant(value)));
        }
        return new KeyCondition(new Junction(RequiresAll: true, tests)).Select(layout).Range;
    }

    /// <summary>The constants of a test that selects one range of the attribute's values, or null for any other test.</summary>
    private static AttributeValue[]? BoundsOf(Condition test, string? attribute) => test switch
    {
        Comparison { Comparator: not Comparator.NotEqual } comparison => ConstantsOf(attribute, comparison.Left, comparison.Right),
        BeginsWith beginning => ConstantsOf(attribute, beginning.Left, beginning.Right),
        Between between => ConstantsOf(attribute, between.Operand, between.Low, between.High),
        _ => null,
    };

    private static AttributeValue[]? ConstantsOf(string? attribute, Operand tested, params Operand[] others) =>
        tested is DocumentPath { IsTopLevel: true } path && path.Attribute == attribute && Array.TrueForAll(others, other => other is Constant)
            ? Array.ConvertAll(others, other => ((Constant)other).Value)
            : null;

    /// <summary>The result of the test for every item that has the prefix, or null if it depends on other attributes.</summary>
    private static bool? VerdictOf(Condition test, Item prefix) => test.Paths.All(path => prefix[path.Attribute] is not null) ? test.Matches(prefix) : null;

    private static KeyRange Intersection(KeyRange left, KeyRange right) => new(Later(left.Start, right.Start), Earlier(left.End, right.End));

    private static KeyRange Hull(KeyRange left, KeyRange right) =>
        left.IsEmpty ? right : right.IsEmpty ? left : new KeyRange(Earlier(left.Start, right.Start), Later(left.End, right.End));

    private static byte[] Earlier(byte[] left, byte[] right) => left.AsSpan().SequenceCompareTo(right) <= 0 ? left : right;

    private static byte[] Later(byte[] left, byte[] right) => Earlier(left, right) == left ? right : left;
}
