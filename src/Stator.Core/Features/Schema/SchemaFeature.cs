using Stator.Engine;
using Stator.Engine.Tables;

namespace Stator.Features.Schema;

/// <summary>Creating, changing, describing and deleting tables.</summary>
internal sealed class SchemaFeature : Feature
{
    /// <param name="requestParts">Read the other features' members of CreateTable and UpdateTable.</param>
    public SchemaFeature(EngineParts engine, IReadOnlyList<ITableRequestPart> requestParts, bool toleratesUnusedDefinitions) => Operations =
    [
        new CreateTable(engine.Catalog, engine.Describer, requestParts, engine.Log, toleratesUnusedDefinitions),
        new UpdateTable(engine.Catalog, engine.Describer, engine.Backfill, requestParts),
        new DeleteTable(engine.Catalog, engine.Describer, engine.Jobs),
        new DescribeTable(engine.Catalog, engine.Describer),
        new ListTables(engine.Catalog),
        new DescribeLimits(),
        new DescribeEndpoints(),
    ];
}
