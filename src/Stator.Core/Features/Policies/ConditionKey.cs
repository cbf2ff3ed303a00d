using Stator.Model;

namespace Stator.Features.Policies;

/// <summary>What a policy can ask about a request.</summary>
internal enum Fact
{
    LeadingKeys,
    SecondPartitionKeyValues,
    ThirdPartitionKeyValues,
    FourthPartitionKeyValues,
    Attributes,
    Select,
    ReturnValues,
    ReturnConsumedCapacity,
    EnclosingOperation,
    FullTableScan,
    UserName,
    UserId,
    PrincipalArn,
    PrincipalAccount,
    PrincipalType,
    PrincipalTag,
    IsFromService,
    RequestedRegion,
    ResourceAccount,
    ResourceTag,
    RequestTag,
    TagKeys,
    CurrentTime,
    EpochTime,
    SecureTransport,
    SourceIp,
}

/// <param name="TagKey">Set for the three facts that are about one tag.</param>
internal sealed record ConditionKey(Fact Fact, string? TagKey = null)
{
    public bool IsPartitionKey => Fact is >= Fact.LeadingKeys and <= Fact.FourthPartitionKeyValues;

    /// <summary>Whether it is one of the keys that limit which items and attributes a request reaches.</summary>
    public bool IsFineGrained => IsPartitionKey || Fact is Fact.Attributes or Fact.Select;

    public bool IsMultivalued => IsPartitionKey || Fact is Fact.Attributes or Fact.TagKeys;

    /// <summary>
    /// Whether its values follow from the principal, the resource's name and the resource's tags alone. Such a key is
    /// tested once, when <see cref="NarrowedPolicies"/> are made, and any other key for each request.
    /// </summary>
    public bool IsFixed => Fact
        is Fact.UserName or Fact.UserId or Fact.PrincipalArn or Fact.PrincipalAccount or Fact.PrincipalType
        or Fact.PrincipalTag or Fact.IsFromService or Fact.RequestedRegion or Fact.ResourceAccount or Fact.ResourceTag;

    /// <summary>As in IAM, the case of a key's name does not count.</summary>
    /// <exception cref="FormatException">Stator does not know the fact. Taking it for absent could undo a Deny.</exception>
    public static ConditionKey Parse(string name)
    {
        string[] parts = name.Split('/', 2);
        string? tagKey = parts is [_, { Length: > 0 } tag] ? tag : null;
        Fact? fact = tagKey is null ? PlainFact(name.ToLowerInvariant()) : TagFact(parts[0].ToLowerInvariant());
        return new ConditionKey(fact ?? throw PolicyDocumentErrors.CannotEvaluate($"the condition key {name}"), tagKey);
    }

    private static Fact? TagFact(string prefix) => prefix switch
    {
        "aws:principaltag" => Fact.PrincipalTag,
        "aws:resourcetag" => Fact.ResourceTag,
        "aws:requesttag" => Fact.RequestTag,
        _ => null,
    };

    private static Fact? PlainFact(string name) => name switch
    {
        "dynamodb:leadingkeys" or "dynamodb:firstpartitionkeyvalues" => Fact.LeadingKeys,
        "dynamodb:secondpartitionkeyvalues" => Fact.SecondPartitionKeyValues,
        "dynamodb:thirdpartitionkeyvalues" => Fact.ThirdPartitionKeyValues,
        "dynamodb:fourthpartitionkeyvalues" => Fact.FourthPartitionKeyValues,
        "dynamodb:attributes" => Fact.Attributes,
        "dynamodb:select" => Fact.Select,
        "dynamodb:returnvalues" => Fact.ReturnValues,
        "dynamodb:returnconsumedcapacity" => Fact.ReturnConsumedCapacity,
        "dynamodb:enclosingoperation" => Fact.EnclosingOperation,
        "dynamodb:fulltablescan" => Fact.FullTableScan,
        "aws:username" => Fact.UserName,
        "aws:userid" => Fact.UserId,
        "aws:principalarn" => Fact.PrincipalArn,
        "aws:principalaccount" => Fact.PrincipalAccount,
        "aws:principaltype" => Fact.PrincipalType,
        "aws:principalisawsservice" or "aws:viaawsservice" => Fact.IsFromService,
        "aws:requestedregion" => Fact.RequestedRegion,
        "aws:resourceaccount" => Fact.ResourceAccount,
        "aws:tagkeys" => Fact.TagKeys,
        "aws:currenttime" => Fact.CurrentTime,
        "aws:epochtime" => Fact.EpochTime,
        "aws:securetransport" => Fact.SecureTransport,
        "aws:sourceip" => Fact.SourceIp,
        _ => null,
    };
}
