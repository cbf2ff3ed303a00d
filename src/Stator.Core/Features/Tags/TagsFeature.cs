using Stator.Engine;

namespace Stator.Features.Tags;

internal sealed class TagsFeature : Feature
{
    public TagsFeature(EngineParts engine) =>
        Operations = [new TagResource(engine.Catalog), new UntagResource(engine.Catalog), new ListTagsOfResource(engine.Catalog)];
}
