using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>Reads the keys, indexes and billing of a new table.</summary>
internal static class TableShapeRequest
{
    /// <param name="onUnused">If given, an attribute definition that no key uses is no fault, and this is told the first.</param>
    public static TableShape? Read(Member body, Action<string>? onUnused = null)
    {
        List<KeyAttribute>? definitions = KeySchemaRequest.ReadAttributeDefinitions(body["AttributeDefinitions"].Required());
        KeySchemaRequest? key = KeySchemaRequest.Read(body["KeySchema"].Required());
        List<IndexRequest>? global = body["GlobalSecondaryIndexes"].List(IndexRequest.ReadGlobal);
        List<IndexRequest>? local = body["LocalSecondaryIndexes"].List(IndexRequest.ReadLocal);
        BillingMode mode = body["BillingMode"].Enum<BillingMode>() ?? BillingMode.Provisioned;
        ThroughputRequest throughput = ThroughputRequest.Read(body);

        return body.Faults.Checked(() =>
        {
            Throughput tableThroughput = throughput.Create(mode);
            if (key!.Elements.Count > definitions!.Count) throw SchemaErrors.FewerDefinitionsThanKeys();
            KeySchemaRequest.RequireDistinct(definitions);
            KeyDefinition tableKey = key.Resolve(definitions);
            if (local is []) throw SchemaErrors.IndexListEmpty("LocalSecondaryIndexes");
            if (global is []) throw SchemaErrors.IndexListEmpty("GlobalSecondaryIndexes");

            // Each index is looked up among the definitions, which for a huge request would take minutes.
            IndexRequest.ValidateCounts(local?.Count ?? 0, global?.Count ?? 0);
            IndexRequest[] asked = [.. local ?? [], .. global ?? []];
            KeyDefinition[] indexKeys = [.. asked.Select(index => index.ResolveKey(definitions, tableKey))];
            RequireAllUsed(definitions, tableKey, indexKeys, onUnused);
            IndexDefinition[] indexes = [.. asked.Zip(indexKeys, (index, indexKey) => index.Resolve(indexKey, mode))];
            IndexRequest.ValidateTogether(indexes);
            return new TableShape(tableKey, indexes, mode, tableThroughput);
        });
    }

    private static void RequireAllUsed(
        List<KeyAttribute> definitions, KeyDefinition tableKey, KeyDefinition[] indexKeys, Action<string>? onUnused)
    {
        string[] used = [.. tableKey.Attributes.Union(indexKeys.SelectMany(key => key.Attributes)).Select(attribute => attribute.Name)];
        string[] defined = [.. definitions.Select(attribute => attribute.Name)];
        if (defined.Except(used).FirstOrDefault() is not { } unused) return;
        if (onUnused is null)
        {
            throw indexKeys.Length == 0 ? SchemaErrors.MoreDefinitionsThanKeys() : SchemaErrors.DefinitionsUnused(defined, used);
        }
        onUnused(unused);
    }
}
