namespace Stator.Model;

/// <summary>The ARN of something that is named after a table and may outlive it: <c>table/Orders/backup/01767268800000-0a1b2c3d</c>.</summary>
internal sealed record ResourceArn(string Region, string Account, string TableName, string Kind, string Id)
{
    public static ResourceArn? Parse(string text, string kind) =>
        Arns.ParseTable(text) is { } arn && arn.Part?.Split('/') is [string found, { Length: > 0 } id] && found == kind
            ? new ResourceArn(arn.Region, arn.Account, arn.TableName, kind, id)
            : null;

    public override string ToString() => $"{Arns.Table(Region, Account, TableName)}/{Kind}/{Id}";
}
