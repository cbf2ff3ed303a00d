using Stator.Engine;
using Stator.Features.Items;

namespace Stator.Features.Transactions;

/// <summary>Reading and writing several items as one.</summary>
internal sealed class TransactionsFeature : Feature
{
    public TransactionsFeature(EngineParts engine, CollectionMetrics collectionMetrics)
    {
        Reader = new TransactionReader(engine.Reader, engine.Gate);
        Writer = new TransactionWriter(engine.Writes, engine.Gate, engine.Time);
        Operations = [new TransactGetItems(engine.Catalog, Reader), new TransactWriteItems(engine.Catalog, Writer, collectionMetrics)];
        PeriodicTasks = [new TokenSweeper(engine.Store, engine.Time)];
    }

    public TransactionReader Reader { get; }

    public TransactionWriter Writer { get; }
}
