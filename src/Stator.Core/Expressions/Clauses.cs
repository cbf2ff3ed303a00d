using System.Collections.Immutable;
using Stator.Model;

namespace Stator.Expressions;

/// <summary>What a request's expressions, or the legacy parameters in their place, compile to.</summary>
internal sealed record Clauses
{
    public static readonly Clauses None = new();

    public Projection? Projection { get; init; }

    public Update? Update { get; init; }

    /// <summary>A write's condition, or the filter of a query or scan.</summary>
    public Condition? Condition { get; init; }

    public Condition? KeyCondition { get; init; }

    /// <summary>The top-level attributes that the expressions take for maps or lists, which a key attribute cannot be.</summary>
    public ImmutableList<string> EnteredAttributes { get; init; } = [];

    /// <summary>The same of the filter, which is kept apart because it may enter the key of an index.</summary>
    public ImmutableList<string> EnteredByFilter { get; init; } = [];

    /// <summary>Whether they all came from legacy parameters, which a few errors then name.</summary>
    public bool AreLegacy { get; init; }

    /// <summary>Whether the key condition came from <c>KeyConditions</c>, which may stand beside expressions.</summary>
    public bool HasLegacyKeyCondition { get; init; }

    /// <summary>The size of the expression attribute values, which counts toward the size of a transaction.</summary>
    public int ValueBytes { get; init; }

    /// <summary>The top-level attributes that any of the clauses names.</summary>
    public IEnumerable<string> Attributes => ReferenceEquals(this, None)
        ? []
        : DocumentPath.AttributesOf([.. Projection?.Paths ?? [], .. Update?.Paths ?? [], .. Condition?.Paths ?? [], .. KeyCondition?.Paths ?? []]);

    /// <summary>The same, after those of the request's key or item.</summary>
    public string[] AttributesWith(Item item) => ReferenceEquals(this, None) ? item.Names : [.. item.Names, .. Attributes];
}
