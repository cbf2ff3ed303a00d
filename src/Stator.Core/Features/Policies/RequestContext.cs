using System.Globalization;
using System.Net;
using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Policies;

/// <summary>One access, as policies see it. A fact is worked out only if a condition or a variable asks for it.</summary>
internal sealed class RequestContext(ApiCall call, RequestedAccess access, ResourceName resource, TimeProvider time)
{
    private ItemFacts? _items;

    /// <summary>The stream, or the table that the resource is or is an index of, if it exists.</summary>
    public PolicyHolder Holder { get; init; }

    public Principal Principal => call.Caller.Principal;

    public string PrincipalArn => field ??= Principal.ArnIn(resource.Region, call.Account);

    public string AccountArn => field ??= Principal.Root.ArnIn(resource.Region, call.Account);

    public string ResourceArn => field ??= resource.ArnIn(call.Account);

    /// <summary>The request's values for a key. There are none if the key does not apply to it.</summary>
    /// <exception cref="ApiException">The key depends on a table or index that is missing, or that the request does not fit.</exception>
    public string[] ValuesOf(ConditionKey key) => key.Fact switch
    {
        Fact.UserName => One(Principal.UserName),
        Fact.UserId => [Principal.IdIn(call.Account)],
        Fact.PrincipalArn => [PrincipalArn],
        Fact.PrincipalAccount or Fact.ResourceAccount => [call.Account],
        Fact.PrincipalType => [Principal.UserName is null ? "Account" : "User"],
        Fact.PrincipalTag => One(Principal.Tags.GetValueOrDefault(key.TagKey!)),
        Fact.IsFromService => ["false"],
        Fact.RequestedRegion => [resource.Region],
        Fact.ResourceTag => ValuesOfTag(Holder.Tags, key),
        Fact.RequestTag => ValuesOfTag(access.Tags, key),
        Fact.TagKeys => [.. access.Tags?.Select(tag => tag.Key) ?? access.RemovedTagKeys ?? []],
        Fact.CurrentTime => [time.GetUtcNow().ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture)],
        Fact.EpochTime => [time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture)],
        Fact.SecureTransport => [call.Caller.UsesTls ? "true" : "false"],
        Fact.SourceIp => One(TextOf(call.Caller.Address)),
        _ => access.Items is { } items ? (_items ??= new ItemFacts(call, access, items, Holder.Table)).ValuesOf(key) : [],
    };

    private static string[] One(string? value) => value is null ? [] : [value];

    /// <summary>A socket that takes both kinds of address shows an IPv4 client as an IPv6 one.</summary>
    private static string? TextOf(IPAddress? address) =>
        (address is { IsIPv4MappedToIPv6: true } ? address.MapToIPv4() : address)?.ToString();

    /// <remarks>Tags whose keys differ only in case are one key to IAM, which then has several values.</remarks>
    private static string[] ValuesOfTag(IReadOnlyList<Tag>? tags, ConditionKey key) => tags is null
        ? []
        : [.. tags.Where(tag => tag.Key.Equals(key.TagKey, StringComparison.OrdinalIgnoreCase)).Select(tag => tag.Value)];
}
