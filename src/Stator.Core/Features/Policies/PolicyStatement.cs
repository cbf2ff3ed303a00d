using Stator.Features.Policies.Syntax;

namespace Stator.Features.Policies;

/// <summary>One statement of a policy, compiled.</summary>
internal sealed class PolicyStatement
{
    private readonly string[] _actions;
    private readonly PolicyText[] _resources;
    private readonly PolicyCondition[] _conditions;

    /// <summary>Null in an identity policy.</summary>
    private readonly HashSet<string>? _principals;

    /// <param name="position">In its policy, from 1.</param>
    /// <exception cref="FormatException">A part of it cannot be evaluated.</exception>
    public PolicyStatement(WrittenStatement written, int position, bool hasVariables)
    {
        Written = written;
        Name = string.IsNullOrEmpty(written.Sid) ? $"Statement {position}" : $"Statement {written.Sid}";
        _actions = [.. written.Actions.Values.Select(IamActions.PatternOf)];
        _resources = [.. written.Resources.Values.Select(resource => PolicyText.Arn(resource, hasVariables))];
        _conditions = [.. written.Conditions.Select(condition => new PolicyCondition(condition, Effect, hasVariables))];
        _principals = written.Principals?.Where(group => group.AreOfIam).SelectMany(group => group.Names).ToHashSet();
    }

    public WrittenStatement Written { get; }

    /// <summary>How a warning refers to it.</summary>
    public string Name { get; }

    public Effect Effect => Written.Effect;

    public IReadOnlyList<PolicyCondition> Conditions => _conditions;

    /// <param name="action">As in <see cref="Engine.Access.RequestedAccess"/>.</param>
    public bool Covers(string action)
    {
        bool isFineGrained = Array.Exists(_conditions, condition => condition.Key.IsFineGrained);
        if (isFineGrained && Effect == Effect.Allow && action == IamActions.SearchVectors) return false;
        return Array.Exists(_actions, pattern => IamActions.Matches(pattern, action)) != Written.Actions.IsNegated;
    }

    /// <summary>
    /// What is left to test of the requests that have these fixed keys, for an action that it covers. Null if it applies
    /// to none of them.
    /// </summary>
    public NarrowedStatement? NarrowedTo(RequestContext request)
    {
        if (!NamesCaller(request)) return null;

        List<Predicate<RequestContext>> tests = [];
        if (!Array.TrueForAll(_resources, resource => resource.IsFixed)) tests.Add(CoversResource);
        else if (!CoversResource(request)) return null;

        foreach (PolicyCondition condition in _conditions)
        {
            if (!condition.IsFixed)
            {
                tests.Add(condition.NarrowedTo(request).Holds);
            }
            else if (!condition.Holds(request))
            {
                // The tests before this one still run, since they may refuse a request that does not fit its table.
                return tests.Count == 0 ? null : new NarrowedStatement(Effect, [.. tests, static _ => false]);
            }
        }

        return new NarrowedStatement(Effect, [.. tests]);
    }

    /// <remarks>A Deny for an account is for all of its users. An Allow only leaves it to their own policies.</remarks>
    private bool NamesCaller(RequestContext request) =>
        _principals is null
        || _principals.Contains(WrittenPrincipals.Everyone)
        || _principals.Contains(request.PrincipalArn)
        || (Effect == Effect.Deny && _principals.Contains(request.AccountArn));

    private bool CoversResource(RequestContext request)
    {
        bool isNegated = Written.Resources.IsNegated;
        foreach (PolicyText resource in _resources)
        {
            string? pattern = resource.Resolve(request);

            // If an exception cannot be worked out, allowing all the rest would allow what it was to keep out.
            if (pattern is null && isNegated && Effect == Effect.Allow) return false;
            if (pattern is not null && Wildcards.MatchesArn(pattern, request.ResourceArn)) return !isNegated;
        }

        return isNegated;
    }
}
