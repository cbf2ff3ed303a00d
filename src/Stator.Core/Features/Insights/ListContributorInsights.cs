using System.Buffers.Text;
using System.Text;
using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Insights;

/// <summary>Lists the tables and indexes that have insights enabled, in order of name.</summary>
internal sealed class ListContributorInsights(Catalog catalog)
    : Operation<ListContributorInsights.Request>(nameof(ListContributorInsights), OperationKind.Read)
{
    private const int MaxResults = 100;

    /// <param name="After">The last subject of the page before.</param>
    internal sealed record Request(string? TableName, InsightsSubject? After, int Limit);

    protected override Request Read(Member body) => new(
        body["TableName"].TableName(),
        body["NextToken"].Text() is { } token ? body.Faults.Checked(() => ParseToken(token)) : null,
        body["MaxResults"].Integer(0, MaxResults) is > 0 and int limit ? limit : MaxResults);

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(resource: null)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        IAsyncEnumerable<TableDefinition> tables = request.TableName is null
            ? catalog.ListAsync(call.Region, after: request.After?.TableName[..^1])
            : new[] { (await catalog.CurrentTableAsync(call, request.TableName)).Definition }.ToAsyncEnumerable();
        List<(string Table, InsightsSetting Setting)> found = await tables
            .SelectMany(table => InsightsSetting.AllOf(table).Select(setting => (Table: table.Name, Setting: setting)))
            .Where(entry => entry.Setting.IsEnabled && Follows(entry.Table, entry.Setting.Index, request.After))
            .Take(request.Limit + 1)
            .ToListAsync();

        call.Response.WriteStructures("ContributorInsightsSummaries", found.Take(request.Limit), entry =>
            InsightsSubject.WriteSummary(call.Response, entry.Table, entry.Setting.Index, "ENABLED", entry.Setting.Mode));
        if (found.Count <= request.Limit) return;
        (string lastTable, InsightsSetting last) = found[request.Limit - 1];
        call.Response.WriteString("NextToken", Base64Url.EncodeToString(Encoding.UTF8.GetBytes($"{lastTable}/{last.Index}")));
    }

    private static bool Follows(string table, string? index, InsightsSubject? after)
    {
        if (after is null) return true;
        if (table != after.TableName) return string.CompareOrdinal(table, after.TableName) > 0;
        return string.CompareOrdinal(index, after.IndexName) > 0;
    }

    private static InsightsSubject ParseToken(string token)
    {
        if (!Base64Url.IsValid(token)) throw InsightsErrors.BadNextToken();
        string[] parts = Encoding.UTF8.GetString(Base64Url.DecodeFromChars(token)).Split('/');
        if (parts is not [string table, string index] || !NameMembers.IsName(table)) throw InsightsErrors.BadNextToken();
        return new InsightsSubject(table, index.Length == 0 ? null : index);
    }
}
