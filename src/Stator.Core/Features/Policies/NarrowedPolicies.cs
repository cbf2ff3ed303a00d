using Stator.Features.Policies.Syntax;
using Stator.Model;

namespace Stator.Features.Policies;

/// <summary>
/// A caller's policy and a resource's, cut down to what they say of one action by that caller on that resource. Only
/// what can differ from one such request to the next is left to test.
/// </summary>
/// <remarks>Invariant: it keeps nothing of the request that it was made from. Any number of threads may use it.</remarks>
internal sealed class NarrowedPolicies
{
    private static readonly NarrowedStatement[] AllowAll = [new(Effect.Allow, [])];

    private readonly string _action;
    private readonly NarrowedStatement[] _ofIdentity;
    private readonly NarrowedStatement[] _ofResource;

    /// <param name="ofIdentity">Null allows everything.</param>
    public NarrowedPolicies(string action, RequestContext request, Policy? ofIdentity, Policy? ofResource)
    {
        _action = action;
        _ofIdentity = ofIdentity?.NarrowedTo(action, request) ?? AllowAll;
        _ofResource = ofResource?.NarrowedTo(action, request) ?? [];
    }

    /// <summary>A Deny in either policy wins. Otherwise an Allow in either is enough, and the result is null.</summary>
    /// <exception cref="ApiException">See <see cref="RequestContext.ValuesOf"/>.</exception>
    public ApiException? DenialOf(RequestContext request)
    {
        Effect? byIdentity = EffectOf(_ofIdentity, request);
        Effect? byResource = byIdentity == Effect.Deny ? null : EffectOf(_ofResource, request);
        Func<string, string, string, ApiException>? denial = (byIdentity, byResource) switch
        {
            (Effect.Deny, _) => PolicyErrors.DeniedByIdentityPolicy,
            (_, Effect.Deny) => PolicyErrors.DeniedByResourcePolicy,
            (null, null) => PolicyErrors.NotAllowed,
            _ => null,
        };
        return denial?.Invoke(request.PrincipalArn, IamActions.FullName(_action), request.ResourceArn);
    }

    private static Effect? EffectOf(NarrowedStatement[] statements, RequestContext request)
    {
        foreach (NarrowedStatement statement in statements)
        {
            if (statement.AppliesTo(request)) return statement.Effect;
        }

        return null;
    }
}
