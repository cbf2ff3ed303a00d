using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Items;

/// <summary>What BatchGetItem and BatchWriteItem check alike.</summary>
internal static class BatchRules
{
    public const string RequestItems = nameof(RequestItems);

    /// <summary>Reads each table's part of the request, by the table's name or ARN.</summary>
    public static OrderedDictionary<string, T> ReadTables<T>(Member body, string operation, int maxTables, Func<string, Member, T> read)
    {
        Member member = body[RequestItems];
        if (member.Map(read, max: maxTables) is not { } tables || (tables.Count == 0 && !body.Faults.Any)) throw ItemErrors.BatchEmpty(operation);
        if (!tables.Keys.All(NameMembers.IsTableNameOrArn))
        {
            member.Violates(Constraints.OnMapKeys(
                Constraints.MaxLength(Limits.MaxNameLength), Constraints.MinLength(Limits.MinNameLength), Constraints.Pattern(TextPattern.Name.Text)));
        }
        return tables;
    }

    public static bool HasDuplicates(IEnumerable<byte[]> storeKeys)
    {
        HashSet<byte[]> seen = new(ByteArrayComparer.Instance);
        return !storeKeys.All(seen.Add);
    }
}
