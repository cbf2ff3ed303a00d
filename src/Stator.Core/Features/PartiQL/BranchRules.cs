using Stator.Expressions;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.PartiQL;

/// <summary>The ORs that DynamoDB refuses in a SELECT by key, because it makes a query of each branch.</summary>
/// <remarks>
/// <see cref="KeyPlanner"/> could run them all. Where DynamoDB draws the line is only partly known, so these rules refuse the
/// shapes that it is recorded to refuse, and let any other run.
/// </remarks>
internal static class BranchRules
{
    /// <param name="isOrdered">Whether the statement has an ORDER BY.</param>
    /// <exception cref="ApiException">DynamoDB would refuse the clause.</exception>
    public static void Check(Condition where, KeyPlanner keys, IEnumerable<Item> partitions, bool isOrdered)
    {
        if (keys.SortKey is not { } sortKey) return;
        List<Condition> conjuncts = [.. Junction.Conjuncts(where)];
        List<Condition> choices = conjuncts.FindAll(test =>
            test is Junction { RequiresAll: false } && (test.Mentions(keys.PartitionKey) || test.Mentions(sortKey)));

        if (choices.Exists(choice => !choice.Mentions(keys.PartitionKey) && IsFilterThatNegates(choice, sortKey)))
        {
            throw QueryErrors.FilterOnKey(isLegacy: false, sortKey);
        }
        if (choices is not [Condition only] || !only.Branches().All(branch => IsOneQuery(branch, sortKey))) return;
        // A set of keys may name one of them twice.
        if (only.Branches().All(branch => Junction.Conjuncts(branch).Any(test => test.ListedValues(sortKey) is not null))) return;

        Junction shared = new(RequiresAll: true, conjuncts.FindAll(test => !ReferenceEquals(test, only)));
        if (partitions.Any(partition => BranchesOverlap(only, keys.RangesOf(shared, partition), keys, partition, isOrdered)))
        {
            throw StatementErrors.OverlappingBranches();
        }
    }

    /// <summary>Whether the OR has the shape <c>NOT sortKey = 1 OR other = 2</c>.</summary>
    private static bool IsFilterThatNegates(Condition choice, string sortKey) =>
        choice.Branches().Any(branch => branch is Negation && branch.Mentions(sortKey))
        && choice.Branches().Any(branch => !branch.Mentions(sortKey));

    /// <summary>Whether all that the branch says of the sort key could be said in a key condition, or by a list of values.</summary>
    private static bool IsOneQuery(Condition branch, string sortKey) => Junction.Conjuncts(branch)
        .All(test => !test.Mentions(sortKey) || test.Bounds(sortKey) is not null || test.ListedValues(sortKey) is not null);

    /// <param name="allowed">The ranges that the rest of the clause allows in the partition.</param>
    private static bool BranchesOverlap(Condition choice, List<KeyRange> allowed, KeyPlanner keys, Item partition, bool isOrdered)
    {
        List<KeyRange> ranges = [];
        bool limitsSortKey = false;
        foreach (Condition branch in choice.Branches())
        {
            List<KeyRange> ofBranch = KeyRanges.Intersection(keys.RangesOf(branch, partition), allowed);
            ranges.AddRange(ofBranch);
            limitsSortKey |= ofBranch.Count > 0 && branch.Mentions(keys.SortKey!);
        }
        // Branches that all read the whole partition are recorded as refused only under ORDER BY.
        return (limitsSortKey || isOrdered) && KeyRanges.Union(ranges).Count < ranges.Count;
    }
}
