using Stator.Engine;
using Stator.Engine.Repositories;

namespace Stator.Features.Streams;

/// <summary>DynamoDB Streams, which are views of the tables' change logs.</summary>
internal sealed class StreamsFeature : Feature
{
    public StreamsFeature(EngineParts engine)
    {
        TableStreams = new TableStreams(engine.Store, engine.Time);
        ResourceRepository<StreamDefinition> streams = TableStreams.Repository;
        TableHooks = [TableStreams];
        TableRequestParts = [TableStreams];
        TableDescriptionParts = [TableStreams];
        PeriodicTasks = [new ResourceSweeper<StreamDefinition>(streams, engine.Catalog)];
        Operations =
        [
            new ListStreams(streams),
            new DescribeStream(streams, engine.Store),
            new GetShardIterator(streams, engine.Store, engine.Time),
            new GetRecords(streams, engine.Store, engine.Time),
        ];
    }

    public TableStreams TableStreams { get; }
}
