namespace Stator.Model;

/// <summary>Errors of Contributor Insights. Pinned by <c>testdata/insights</c>.</summary>
internal static class InsightsErrors
{
    public static ApiException BadNextToken() => ApiException.Validation("Invalid NextToken");

    public static ApiException IndexNotFound(string index, string table) =>
        TableErrors.NotFound($"Index: {index} not found for table: {table}");

    public static ApiException NotEnabled(string name) => TableErrors.NotFound($"Contributor Insights is not enabled for {name}");

    public static ApiException BadReportAddress() =>
        ApiException.Validation("Give the query parameters region and table once each, with valid names, and optionally index");
}
