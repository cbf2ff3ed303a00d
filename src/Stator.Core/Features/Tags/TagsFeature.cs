using Stator.Engine;
using Stator.Features.Streams;

namespace Stator.Features.Tags;

internal sealed class TagsFeature : Feature
{
    public TagsFeature(EngineParts engine, TableStreams streams)
    {
        TaggedResources resources = new(engine.Catalog, streams.Repository);
        Operations = [new TagResource(resources), new UntagResource(resources), new ListTagsOfResource(resources)];
    }
}
