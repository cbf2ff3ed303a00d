using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Model;

namespace Stator.Features.Insights;

/// <summary>The reports of Contributor Insights, which on AWS would go to CloudWatch, for a host to serve.</summary>
internal sealed class InsightsReports(Catalog catalog, HotKeyObserver hotKeys)
{
    /// <summary>How many tables and indexes have counts in memory.</summary>
    public int SubjectCount => hotKeys.SubjectCount;

    /// <summary>Writes the members of the report on a table or global index.</summary>
    /// <exception cref="ApiException">There is no such table or index, or its insights are not enabled.</exception>
    public async ValueTask WriteAsync(Utf8JsonWriter writer, string region, string tableName, string? indexName)
    {
        Table table = await catalog.FindAsync(new TableAddress(region, tableName))
            ?? throw TableErrors.NamedTableNotFound(tableName);
        hotKeys.WriteReport(writer, table.Definition, indexName);
    }
}
