using Stator.Engine;
using Stator.Engine.Tables;

namespace Stator.Features.Insights;

/// <summary>Contributor Insights: the keys that are used and throttled most.</summary>
internal sealed class InsightsFeature : Feature, ITableHook
{
    public InsightsFeature(EngineParts engine)
    {
        HotKeyObserver hotKeys = new(engine.Time);
        Reports = new InsightsReports(engine.Catalog, hotKeys);
        AccessObservers = [hotKeys];
        TableHooks = [this];
        Operations =
        [
            new UpdateContributorInsights(engine.Catalog),
            new DescribeContributorInsights(engine.Catalog),
            new ListContributorInsights(engine.Catalog),
        ];
    }

    public InsightsReports Reports { get; }

    /// <summary>An index's setting goes with the index.</summary>
    public ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change)
    {
        IEnumerable<IndexDefinition> deleted = update.Before.Indexes.ExceptBy(update.After.Indexes.Select(index => index.Id), index => index.Id);
        return new(deleted.Aggregate(update.After, (table, index) => InsightsSetting.With(table, index.Name, null)));
    }
}
