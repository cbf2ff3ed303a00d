using System.Collections.Concurrent;
using Stator.Features.Policies.Syntax;
using Stator.Model;

namespace Stator.Features.Policies;

/// <summary>An identity policy or a resource policy, compiled. Any number of threads may use it.</summary>
internal sealed class Policy
{
    /// <summary>Each action's statements, with the Denies first. Actions are named in code, so this stays small.</summary>
    private readonly ConcurrentDictionary<string, PolicyStatement[]> _byAction = [];

    /// <exception cref="FormatException">A statement that could apply here cannot be evaluated.</exception>
    public Policy(PolicyDocument document)
    {
        IEnumerable<string> actions = document.Statements.SelectMany(statement => statement.Actions.Values);
        string[] malformed = [.. actions.Where(action => !IamActions.IsWellFormed(action))];
        if (malformed.Length > 0) throw PolicyDocumentErrors.BadActions(malformed);

        Document = document;
        Statements =
        [
            .. document.Statements.Index()
                .Where(statement => CanApply(statement.Item))
                .Select(statement => new PolicyStatement(statement.Item, statement.Index + 1, document.HasVariables)),
        ];
    }

    public PolicyDocument Document { get; }

    /// <summary>Without those for other services or other kinds of principal, which no request here can meet.</summary>
    public IReadOnlyList<PolicyStatement> Statements { get; }

    /// <exception cref="FormatException">The text is no identity policy, or cannot be evaluated.</exception>
    public static Policy OfIdentity(string text)
    {
        PolicyDocument document = PolicyParser.Parse(text);
        bool hasPrincipal = document.Statements.Any(statement => statement.Principals is not null);
        return hasPrincipal ? throw PolicyDocumentErrors.ProhibitedField("Principal") : new Policy(document);
    }

    /// <summary>The statements that can apply to the action in requests with these fixed keys, the Denies first.</summary>
    public NarrowedStatement[] NarrowedTo(string action, RequestContext request)
    {
        if (!_byAction.TryGetValue(action, out PolicyStatement[]? statements)) statements = SelectFor(action);
        return [.. statements.Select(statement => statement.NarrowedTo(request)).OfType<NarrowedStatement>()];
    }

    private static bool CanApply(WrittenStatement statement) =>
        (statement.Actions.IsNegated || statement.Actions.Values.Any(IamActions.MayBeServed))
        && statement.Principals?.Any(group => group.AreOfIam) != false;

    private PolicyStatement[] SelectFor(string action) => _byAction[action] =
        [.. Statements.Where(statement => statement.Covers(action)).OrderBy(statement => statement.Effect == Effect.Allow)];
}
