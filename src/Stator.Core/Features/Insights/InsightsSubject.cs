using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Insights;

/// <summary>The table, or the global index, that a request is about.</summary>
internal sealed record InsightsSubject(string TableName, string? IndexName)
{
    public static InsightsSubject Read(Member body) => new(body.RequiredTableName(), body["IndexName"].Name());

    /// <exception cref="ApiException">The table has no such global index.</exception>
    public KeyDefinition KeyIn(TableDefinition table) =>
        IndexName is null ? table.Key
        : table.FindIndex(IndexName) is { Kind.HasOwnThroughput: true } index ? index.Key
        : throw TableErrors.IndexNotFound(IndexName, table.Name);

    /// <summary>Writes the members that every answer about a subject starts with.</summary>
    public static void WriteSummary(Utf8JsonWriter writer, string tableName, string? indexName, string status, InsightsMode? mode)
    {
        writer.WriteString(nameof(TableName), tableName);
        writer.WriteText(nameof(IndexName), indexName);
        writer.WriteString("ContributorInsightsStatus", status);
        writer.WriteText("ContributorInsightsMode", mode?.WireName());
    }
}
