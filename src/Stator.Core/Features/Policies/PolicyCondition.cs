using Stator.Features.Policies.Syntax;
using Stator.Model;

namespace Stator.Features.Policies;

/// <summary>The prefix of an operator, which says how many of a request's values must match.</summary>
internal enum SetOperator
{
    None,
    ForAllValues,
    ForAnyValue,
}

/// <summary>One operator on one key, compiled.</summary>
internal sealed record PolicyCondition
{
    private const string IfExists = "IfExists";

    private static readonly string[] NegatedOperators =
    [
        "StringNotEquals", "StringNotEqualsIgnoreCase", "StringNotLike", "NumericNotEquals", "DateNotEquals",
        "NotIpAddress", "ArnNotEquals", "ArnNotLike",
    ];

    private readonly bool _needsEveryValue;

    /// <exception cref="FormatException">The operator, key or a value cannot be evaluated.</exception>
    public PolicyCondition(WrittenCondition written, Effect effect, bool hasVariables)
    {
        Written = written;
        Key = ConditionKey.Parse(written.Key);
        if (written.Operator == "Null")
        {
            bool[] wantsAbsent = [.. written.Values.Select(NullOperand)];
            bool holdsIfPresent = wantsAbsent.Contains(false);
            (HoldsIfAbsent, Tests) = (wantsAbsent.Contains(true), [new ValueTest(_ => holdsIfPresent)]);
            return;
        }

        (SetOperator, string name) = written.Operator.Split(':') switch
        {
            [nameof(SetOperator.ForAllValues), string rest] => (SetOperator.ForAllValues, rest),
            [nameof(SetOperator.ForAnyValue), string rest] => (SetOperator.ForAnyValue, rest),
            _ => (SetOperator.None, written.Operator),
        };
        bool isOptional = name.EndsWith(IfExists, StringComparison.Ordinal);
        if (isOptional) name = name[..^IfExists.Length];
        IsNegated = NegatedOperators.Contains(name);
        string comparison = IsNegated ? name.Replace("Not", "", StringComparison.Ordinal) : name;
        Tests =
        [
            .. written.Values.Select(operand => ValueTests.Compile(comparison, operand, hasVariables)
                ?? throw PolicyDocumentErrors.CannotEvaluate($"the condition operator {written.Operator}")),
        ];

        // AWS does not say what an operator without a prefix makes of several values. The stricter reading is taken.
        bool isPlain = SetOperator == SetOperator.None;
        _needsEveryValue = isPlain ? effect == Effect.Allow : SetOperator == SetOperator.ForAllValues;

        // After a prefix, IfExists applies to each value, and so changes nothing.
        HoldsIfAbsent = isPlain ? isOptional || IsNegated : SetOperator == SetOperator.ForAllValues;
    }

    public WrittenCondition Written { get; }

    public ConditionKey Key { get; }

    public SetOperator SetOperator { get; }

    public bool IsNegated { get; }

    /// <summary>Whether it is true of a request that has no value for the key.</summary>
    public bool HoldsIfAbsent { get; }

    /// <summary>Whether its key and all of its variables are <see cref="ConditionKey.IsFixed"/>.</summary>
    public bool IsFixed => Key.IsFixed && Array.TrueForAll(Tests, test => test.Operand.IsFixed);

    private ValueTest[] Tests { get; init; }

    /// <summary>The same condition for all requests with these fixed keys, with their variables filled in.</summary>
    public PolicyCondition NarrowedTo(RequestContext request)
    {
        ValueTest[] narrowed = Array.ConvertAll(Tests, test => test with { Operand = test.Operand.NarrowedTo(request) });
        return narrowed.SequenceEqual(Tests) ? this : this with { Tests = narrowed };
    }

    /// <inheritdoc cref="RequestContext.ValuesOf" path="/exception"/>
    public bool Holds(RequestContext request)
    {
        string[] values = request.ValuesOf(Key);
        if (values.Length == 0) return HoldsIfAbsent;
        foreach (string value in values)
        {
            bool passes = IsListed(value, request) != IsNegated;
            if (passes != _needsEveryValue) return passes;
        }

        return _needsEveryValue;
    }

    private static bool NullOperand(string text) =>
        ValueTests.BooleanOf(text) ?? throw PolicyDocumentErrors.BadOperand(text, "Null");

    private bool IsListed(string value, RequestContext request)
    {
        foreach (ValueTest test in Tests)
        {
            if (test.Passes(value, request)) return true;
        }

        return false;
    }
}
