using System.Text.RegularExpressions;
using Stator.Model;

namespace Stator.Features.Policies;

/// <summary>A resource or a condition's value, in which variables such as <c>${aws:username}</c> may stand.</summary>
internal sealed partial class PolicyText
{
    public static readonly PolicyText Empty = new("");

    private readonly Piece[] _pieces;

    private PolicyText(string? resolved) => _pieces = [new Piece(resolved)];

    private PolicyText(string written, bool hasVariables, bool isPattern)
    {
        List<Piece> pieces = [];
        int position = 0;
        foreach (Match variable in hasVariables ? Variable().Matches(written) : Enumerable.Empty<Match>())
        {
            AddText(written[position..variable.Index]);
            pieces.Add(PieceFor(variable));
            position = variable.Index + variable.Length;
        }

        AddText(written[position..]);
        _pieces = [.. pieces];

        void AddText(string text)
        {
            bool hasBrokenVariable = hasVariables && text.Contains("${", StringComparison.Ordinal);
            if (hasBrokenVariable) throw PolicyDocumentErrors.BadVariable(written);
            if (text.Length > 0) pieces.Add(new Piece(isPattern ? Wildcards.Compile(text) : text));
        }
    }

    /// <summary>Whether each of its variables <see cref="ConditionKey.IsFixed"/>.</summary>
    public bool IsFixed => Array.TrueForAll(_pieces, piece => piece.Key?.IsFixed != false);

    /// <exception cref="FormatException">A variable is malformed, or cannot be evaluated.</exception>
    public static PolicyText Plain(string written, bool hasVariables) => new(written, hasVariables, isPattern: false);

    /// <summary>A text for <see cref="Wildcards.Matches"/>.</summary>
    /// <inheritdoc cref="Plain" path="/exception"/>
    public static PolicyText Pattern(string written, bool hasVariables) => new(written, hasVariables, isPattern: true);

    /// <summary>A text for <see cref="Wildcards.MatchesArn"/>. As in IAM, one that stops early gets wildcards.</summary>
    /// <exception cref="FormatException">The same, or the text is no ARN.</exception>
    public static PolicyText Arn(string written, bool hasVariables)
    {
        string outline = hasVariables ? Variable().Replace(written, "$$") : written;
        if (outline is "*" or "$") return Pattern(written, hasVariables);

        // If it stops after its service, and not on a wildcard, it has more likely lost a field from its middle.
        string[] fields = outline.Split(':', Wildcards.ArnFields);
        bool stopsSoundly = fields.Length is Wildcards.ArnFields or 3 || fields[^1] == "*";
        if (fields is not ["arn", _, ..] || !stopsSoundly) throw PolicyDocumentErrors.NotAnArn(written);
        string rest = string.Concat(Enumerable.Repeat(":*", Wildcards.ArnFields - fields.Length));
        return Pattern(written + rest, hasVariables);
    }

    /// <summary>The text with its variables filled in. Null if one has no value: the text then matches nothing.</summary>
    public string? Resolve(RequestContext request)
    {
        string resolved = "";
        foreach ((string? text, ConditionKey? key) in _pieces)
        {
            if ((key is not null && request.ValuesOf(key) is [string value] ? value : text) is not { } piece) return null;
            resolved += piece;
        }

        return resolved;
    }

    /// <summary>The same text for all requests with these fixed keys. It is already resolved, if it can be.</summary>
    public PolicyText NarrowedTo(RequestContext request) =>
        IsFixed && _pieces is not [{ Key: null }] ? new PolicyText(Resolve(request)) : this;

    private static Piece PieceFor(Match variable)
    {
        string name = variable.Groups["name"].Value;
        if (name is "*" or "?" or "$") return new Piece(name);

        ConditionKey key = ConditionKey.Parse(name);
        if (key.IsMultivalued) throw PolicyDocumentErrors.CannotEvaluate($"{name} as a variable: it has many values");
        Group fallback = variable.Groups["fallback"];
        return new Piece(fallback.Success ? Wildcards.AsLiteral(fallback.Value) : null, key);
    }

    [GeneratedRegex(@"\$\{(?<name>[*?$]|[^${},']+)(, ?'(?<fallback>[^'{}]*)')?\}", RegexOptions.ExplicitCapture)]
    private static partial Regex Variable();

    /// <param name="Text">For a variable, what stands in if it has no value.</param>
    private readonly record struct Piece(string? Text, ConditionKey? Key = null);
}
