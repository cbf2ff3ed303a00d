using Stator.Engine.Tables;

namespace Stator.Features.Insights;

/// <summary>One of the rankings that DynamoDB keeps for a table or index.</summary>
/// <param name="Code">Stands for it in the name of a CloudWatch rule.</param>
/// <param name="Title">Its member in a report.</param>
internal sealed record InsightsRule(string Code, string Title, bool CountsThrottles, bool HasSortKey)
{
    private static readonly InsightsRule[] All =
    [
        new("PKC", "MostAccessedPartitionKeys", CountsThrottles: false, HasSortKey: false),
        new("SKC", "MostAccessedKeys", CountsThrottles: false, HasSortKey: true),
        new("PKT", "MostThrottledPartitionKeys", CountsThrottles: true, HasSortKey: false),
        new("SKT", "MostThrottledKeys", CountsThrottles: true, HasSortKey: true),
    ];

    public static IEnumerable<InsightsRule> For(KeyDefinition key, InsightsMode mode) => All
        .Where(rule => rule.CountsThrottles || mode == InsightsMode.AccessedAndThrottledKeys)
        .Where(rule => !rule.HasSortKey || !key.Sort.IsEmpty);
}
