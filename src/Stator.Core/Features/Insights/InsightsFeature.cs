using Stator.Engine;
using Stator.Engine.Tables;

namespace Stator.Features.Insights;

/// <summary>Contributor Insights: the keys that are used and throttled most.</summary>
internal sealed class InsightsFeature : ITableFeature
{
    public static void AddTo(EngineParts engine)
    {
        engine.TableFeatures.Add(new InsightsFeature());
        engine.Traffic.Add(new HotKeyObserver(engine.Time));
        engine.Operations.AddRange(
            new UpdateContributorInsights(engine.Catalog),
            new DescribeContributorInsights(engine.Catalog),
            new ListContributorInsights(engine.Catalog));
    }

    /// <summary>An index's setting goes with the index.</summary>
    public ValueTask<TableDefinition> OnUpdatingAsync(TableDefinition before, TableDefinition after, CatalogChange change) =>
        new(before.Indexes.ExceptBy(after.Indexes.Select(index => index.Id), index => index.Id)
            .Aggregate(after, (table, deleted) => InsightsSetting.With(table, deleted.Name, null)));
}
