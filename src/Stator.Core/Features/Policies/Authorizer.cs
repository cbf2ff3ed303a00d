using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Policies;

/// <summary>Judges each access by the caller's policy and the resource's, as IAM does within one account.</summary>
/// <remarks>
/// Invariant: a request that starts after a policy or tag has changed is judged by the new one, on every server. An
/// access to items may be allowed by a cached definition, because <see cref="Catalog.AssumedTable"/> restarts the
/// request if that is stale. Every other verdict is reached on what the store holds.
/// </remarks>
internal sealed class Authorizer(Catalog catalog, PolicyHolders holders, TimeProvider time) : IAccessRule
{
    private readonly NarrowedPolicyCache _narrowed = new();

    public ValueTask<ApiException?> CheckAccessAsync(ApiCall call, RequestedAccess access)
    {
        ResourceName name = ResourceName.Of(call, access);
        bool isUsual = access is { Items: not null, Region: null } && name is { Table: not null, OtherRegion: null };
        if (isUsual && catalog.AssumedTable(call, name.Table!) is { } table)
        {
            // The cache knows a resource by its table and index alone.
            bool mayCache = access is { OwnResource: null, IsToGlobalTable: false };
            if (Judge(call, access, name, PolicyHolder.Of(table), mayCache ? table : null) is null) return default;
        }

        return JudgeAfreshAsync(call, access, name);
    }

    /// <summary>The denial of an access to a resource that has this policy and these tags, or null.</summary>
    public ApiException? Judge(ApiCall call, RequestedAccess access, ResourceName name, PolicyHolder holder) =>
        Judge(call, access, name, holder, cachedFor: null);

    /// <param name="cachedFor">Set if the holder is exactly this table, and the name is that of it or of its index.</param>
    private ApiException? Judge(ApiCall call, RequestedAccess access, ResourceName name, PolicyHolder holder, Table? cachedFor)
    {
        Principal principal = call.Caller.Principal;
        Policy? ofIdentity = (principal as RestrictedUser)?.Policy;
        if (ofIdentity is null && holder.Attached?.Document is null) return null;

        // As on AWS, this is the way back from a policy that denies everything.
        if (principal.UserName is null && access.Action == nameof(DeleteResourcePolicy)) return null;

        RequestContext request = new(call, access, name, time) { Holder = holder };
        try
        {
            ApiException? denial = PoliciesFor(access.Action).DenialOf(request);
            for (int i = 0; i < access.FurtherActions.Count; i++)
            {
                denial ??= PoliciesFor(access.FurtherActions[i]).DenialOf(request);
            }

            return denial;
        }
        catch (ApiException unfit)
        {
            // The operation would fail too, and a request that could not be judged must not reach it.
            return unfit;
        }

        NarrowedPolicies PoliciesFor(string action)
        {
            if (cachedFor is not null && _narrowed.Find(cachedFor, principal, action, access.Index) is { } known) return known;

            NarrowedPolicies policies = new(action, request, ofIdentity, holders.PolicyOf(holder));
            if (cachedFor is not null) _narrowed.Add(cachedFor, principal, action, access.Index, policies);
            return policies;
        }
    }

    private async ValueTask<ApiException?> JudgeAfreshAsync(ApiCall call, RequestedAccess access, ResourceName name)
    {
        ApiException? denial = Judge(call, access, name, await holders.FindAsync(name));
        if (denial is not null || name.OtherRegion is not { } region) return denial;

        // Most operations refuse such an ARN, but some overlook its region. Whichever is used has then been judged.
        ResourceName other = name with { Region = region };
        return Judge(call, access, other, await holders.FindAsync(other));
    }
}
