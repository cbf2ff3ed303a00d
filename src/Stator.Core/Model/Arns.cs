namespace Stator.Model;

/// <summary>Amazon Resource Names. All callers of a database share its one account.</summary>
internal static class Arns
{
    public const string DefaultAccount = "000000000000";
    private const string TablePrefix = "table/";

    public static bool IsAccount(string text) => text.Length == DefaultAccount.Length && text.All(char.IsAsciiDigit);

    public static string Of(string service, string region, string account, string resource) =>
        $"arn:{Regions.PartitionOf(region)}:{service}:{region}:{account}:{resource}";

    public static string Table(string region, string account, string name) => Of("dynamodb", region, account, TablePrefix + name);

    public static bool IsArn(string text) => text.StartsWith("arn:", StringComparison.Ordinal);

    /// <summary>Reads the ARN of a table, or of something that belongs to one. Null if the text is neither.</summary>
    public static TableArn? ParseTable(string text)
    {
        if (text.Split(':', 6) is not ["arn", _, "dynamodb", string region, string account, string resource]
            || !resource.StartsWith(TablePrefix, StringComparison.Ordinal))
        {
            return null;
        }
        string[] parts = resource[TablePrefix.Length..].Split('/', 2);
        return new TableArn(region, account, parts[0], parts.ElementAtOrDefault(1));
    }
}

/// <param name="Part">What follows the table's name, such as <c>index/ByDate</c>; null in the table's own ARN.</param>
internal sealed record TableArn(string Region, string Account, string TableName, string? Part);
