using Stator.Engine;

namespace Stator.Features.Queries;

/// <summary>Reading tables and indexes a page at a time.</summary>
internal sealed class QueriesFeature : Feature
{
    public QueriesFeature(EngineParts engine) =>
        Operations = [new Query(engine.Catalog, engine.Store, engine.Gate), new Scan(engine.Catalog, engine.Store, engine.Gate)];
}
