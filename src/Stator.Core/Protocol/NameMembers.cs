using Stator.Model;

namespace Stator.Protocol;

/// <summary>Readers for the names that many operations take.</summary>
internal static class NameMembers
{
    private const int MaxTableArnLength = 1024;

    /// <summary>The name of an index or backup, or of a table where no ARN is allowed.</summary>
    public static string? Name(this Member member) => member.Text(Limits.MinNameLength, Limits.MaxNameLength, TextPattern.Name);

    /// <summary>The ARN of a stream, backup, export or import, within the lengths that the service model gives them all.</summary>
    public static string? Arn(this Member member) => member.Text(min: 37, max: 1024);

    /// <summary>A table's name or ARN. DynamoDB reports a bad one by itself, ahead of the members that follow.</summary>
    public static string? TableName(this Member member)
    {
        if (member.Text() is not { } name) return null;
        if (!IsTableNameOrArn(name))
        {
            if (name.Length == 0 || Arns.IsArn(name)) member.Text(1, MaxTableArnLength);
            else member.Name();
            member.Faults.Add(TableErrors.BadTableArn(name));
            member.Faults.ThrowIfAny();
        }
        return name;
    }

    /// <summary>The member <c>TableName</c>, which the structure must have.</summary>
    public static string RequiredTableName(this Member structure) => structure["TableName"].Required().TableName()!;

    public static bool IsTableNameOrArn(string text) =>
        IsName(text) || (text.Length <= MaxTableArnLength && Arns.ParseTable(text) is { Part: null } arn && IsName(arn.TableName));

    public static bool IsName(string text) => text.Length is >= Limits.MinNameLength and <= Limits.MaxNameLength && TextPattern.Name.Matches(text);
}
