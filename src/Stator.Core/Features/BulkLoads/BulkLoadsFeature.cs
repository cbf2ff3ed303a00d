using Stator.Engine;
using Stator.Engine.Repositories;
using Stator.Features.Transfers;
using Stator.Storage;

namespace Stator.Features.BulkLoads;

/// <summary>Loads from buckets into tables that exist already.</summary>
internal sealed class BulkLoadsFeature : Feature
{
    public BulkLoadsFeature(EngineParts engine, TransferBuckets buckets, LoadDelay? delay)
    {
        ResourceRepository<BulkLoad> descriptions =
            new(engine.Store, engine.Time, Space.BulkLoads, "bulk-operation", () => BulkJson.Default.BulkLoad) { IsNamedAfterTable = false };
        TransferRepository<BulkLoad> loads = new(descriptions, Space.BulkLoads);
        BulkLoadJob job = new(engine, loads, buckets, delay);
        Jobs = [job];
        TableHooks = [new LoadedTableGuard()];
        PeriodicTasks = [new ResourceSweeper<BulkLoad>(descriptions, engine.Catalog, loads.ForgetTokenAsync)];
        Operations =
        [
            new StartBulkPutItems(engine.Catalog, loads, job, buckets),
            new DescribeBulkOperation(engine.Catalog, loads),
            new ListBulkOperations(engine.Catalog, loads),
            new CancelBulkOperation(engine.Catalog, loads, job),
        ];
    }
}
