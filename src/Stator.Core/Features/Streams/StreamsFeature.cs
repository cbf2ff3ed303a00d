using Stator.Engine;
using Stator.Engine.Repositories;

namespace Stator.Features.Streams;

internal static class StreamsFeature
{
    public static void AddTo(EngineParts engine)
    {
        TableStreams tableStreams = new(engine.Store, engine.Time);
        ResourceShelf<StreamDefinition> streams = tableStreams.Shelf;
        engine.TableFeatures.Add(tableStreams);
        engine.Jobs.Add(new ResourceSweeper<StreamDefinition>(streams, engine.Catalog));
        engine.Operations.AddRange(
            new ListStreams(streams, engine.Catalog),
            new DescribeStream(streams, engine.Store),
            new GetShardIterator(streams, engine.Store, engine.Time),
            new GetRecords(streams, engine.Store, engine.Time));
    }
}
