using Stator.Engine;

namespace Stator.Features.PartiQL;

internal static class PartiQLFeature
{
    public static void AddTo(EngineParts engine)
    {
        ItemStatements statements = new(engine.Reader, engine.Actions, engine.Traffic);
        engine.Operations.AddRange(
            new ExecuteStatement(engine.Catalog, statements, engine.Store, engine.Traffic),
            new BatchExecuteStatement(engine.Catalog, statements, engine.Failures),
            new ExecuteTransaction(engine.Catalog, engine.TransactionReader, engine.TransactionWriter));
    }
}
