using System.Collections.Immutable;
using System.Text;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Tags;

/// <summary>What DynamoDB allows of tags, and of the ARNs that name their tables.</summary>
internal static class TagRules
{
    private const int MaxResourceArnLength = 1283;
    private const string ReservedPrefix = "aws:";

    public static string ReadResourceArn(Member body)
    {
        string arn = body["ResourceArn"].Required().Text(1, MaxResourceArnLength)!;
        if (!body.Faults.Any && !(Arns.IsArn(arn) && NameMembers.IsTableNameOrArn(arn))) body.Faults.Add(TagErrors.BadResourceArn(arn));
        return arn;
    }

    public static List<Tag>? Read(Member tags)
    {
        List<Tag>? read = tags.List(tag => new Tag(ReadKey(tag["Key"]), tag["Value"].Required().Text(max: Limits.MaxTagValueLength)!));
        if (read is null || tags.Faults.Any) return read;

        if (read.Find(tag => !IsTagText(tag.Value)) is { } bad) tags.Faults.Add(TagErrors.BadValue(bad.Value));
        if (read.DistinctBy(tag => tag.Key).Count() < read.Count) tags.Faults.Add(TagErrors.DuplicateKeys());
        return read;
    }

    public static string ReadKey(Member member)
    {
        string key = member.Required().Text(1, Limits.MaxTagKeyLength) ?? "";
        if (!IsTagText(key)) member.Faults.Add(TagErrors.BadKey(key));
        if (key.StartsWith(ReservedPrefix, StringComparison.OrdinalIgnoreCase)) member.Faults.Add(TagErrors.ReservedKey(key));
        return key;
    }

    /// <summary>The present tags with the added ones, which replace any that have the same key.</summary>
    /// <exception cref="ApiException">The result would be too many tags, or too large.</exception>
    public static ImmutableArray<Tag> Merge(IEnumerable<Tag> present, IEnumerable<Tag> added)
    {
        ImmutableArray<Tag> tags = [.. added.UnionBy(present, tag => tag.Key).OrderBy(tag => tag.Key, StringComparer.Ordinal)];
        if (tags.Length > Limits.MaxTags) throw TagErrors.TooMany();
        int size = tags.Sum(tag => Encoding.UTF8.GetByteCount(tag.Key + tag.Value));
        return size > Limits.MaxTagBytes ? throw TagErrors.TooLarge(size) : tags;
    }

    /// <summary>Changes the tags of the table with an ARN.</summary>
    public static ValueTask<TableDefinition> ChangeAsync(Catalog catalog, ApiCall call, string arn, Func<ImmutableArray<Tag>, ImmutableArray<Tag>> edit) =>
        catalog.ChangeAsync(async change =>
        {
            TableDefinition table = await change.FindAsync(TableAddress.Of(call, arn)) ?? throw TagErrors.ResourceNotFound(arn);
            return await change.SaveAsync(table with { Tags = edit(table.Tags) });
        });

    private static bool IsTagText(string text) => text.EnumerateRunes().All(rune =>
        Rune.IsLetter(rune) || Rune.IsNumber(rune) || Rune.IsSeparator(rune) || (rune.IsAscii && "+-=._:/@".Contains((char)rune.Value)));
}
