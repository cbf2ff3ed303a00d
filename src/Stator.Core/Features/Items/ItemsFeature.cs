using Stator.Engine;
using Stator.Engine.Writes;

namespace Stator.Features.Items;

/// <summary>Reading and writing items by key, singly and in batches.</summary>
internal sealed class ItemsFeature : Feature
{
    public ItemsFeature(EngineParts engine)
    {
        CollectionMetrics = new CollectionMetrics(engine.Store);
        Operations =
        [
            new GetItem(engine.Catalog, engine.Reader, engine.Gate),
            new PutUpdateOrDeleteItem(ActionKind.Put, engine.Catalog, engine.Actions, CollectionMetrics),
            new PutUpdateOrDeleteItem(ActionKind.Update, engine.Catalog, engine.Actions, CollectionMetrics),
            new PutUpdateOrDeleteItem(ActionKind.Delete, engine.Catalog, engine.Actions, CollectionMetrics),
            new BatchGetItem(engine.Catalog, engine.Reader, engine.Gate),
            new BatchWriteItem(engine.Catalog, engine.Writes, engine.Gate, CollectionMetrics),
        ];
    }

    public CollectionMetrics CollectionMetrics { get; }
}
