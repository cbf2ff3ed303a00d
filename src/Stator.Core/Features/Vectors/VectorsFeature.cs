using Stator.Engine;

namespace Stator.Features.Vectors;

/// <summary>Exact search in vector indexes. The engine keeps their entries, as it does for every kind of index.</summary>
internal sealed class VectorsFeature : Feature
{
    public VectorsFeature(EngineParts engine, SegmentCache? cache)
    {
        SegmentVersions versions = new();
        Operations = [new SearchVectors(engine.Catalog, new VectorSearcher(engine.Store, engine.Gate, cache))];
        TableHooks = [new VectorTableRules(), versions];
        IndexObservers = [versions];
    }
}
