using Stator.Engine;
using Stator.Features.Transactions;

namespace Stator.Features.PartiQL;

/// <summary>PartiQL statements, which compile to the reads and writes of the other item operations.</summary>
internal sealed class PartiQLFeature : Feature
{
    public PartiQLFeature(EngineParts engine, TransactionReader transactionReader, TransactionWriter transactionWriter)
    {
        ItemStatements statements = new(engine.Reader, engine.Actions, engine.Gate);
        Operations =
        [
            new ExecuteStatement(engine.Catalog, statements, engine.Store, engine.Gate),
            new BatchExecuteStatement(engine.Catalog, statements, engine.Failures),
            new ExecuteTransaction(engine.Catalog, transactionReader, transactionWriter),
        ];
    }
}
