using Stator.Model;

namespace Stator.Protocol;

/// <summary>What is wrong with a request, kept so that it is reported in DynamoDB's order.</summary>
/// <remarks>
/// A wrong JSON type comes first, and is thrown where it is found. Next come all violations of the service model's constraints,
/// in one error. Last comes the first fault of any other kind, such as an empty set or a bad expression.
/// The operation's rule chooses among the violations, and words the error.
/// </remarks>
internal sealed class RequestFaults(ValidationRule rule)
{
    /// <summary>Stator's own limit. It keeps the answer to a huge request small.</summary>
    private const int MaxViolations = 100;

    private List<Violation>? _violations;
    private ApiException? _firstOther;

    public ValidationRule Rule => rule;

    public bool Any => _violations is not null || _firstOther is not null;

    /// <summary>Whether a required member is missing, or a value does not have exactly one type.</summary>
    public bool IsMalformed =>
        _firstOther is { IsMalformedValue: true } || _violations?.Exists(violation => violation.IsMissingMember) == true;

    /// <summary>Notes a violation that has the same text under every rule.</summary>
    public void AddViolation(string text) => AddViolation(new Violation(text));

    public void AddViolation(Violation violation)
    {
        _violations ??= [];
        if (_violations.Count < MaxViolations) _violations.Add(violation);
    }

    public void Add(ApiException fault) => _firstOther ??= fault;

    /// <summary>Runs a check that needs the members read so far to be valid. If they are not, or it fails, the result is the default.</summary>
    public T? Checked<T>(Func<T> check)
    {
        try
        {
            return Any ? default : check();
        }
        catch (ApiException fault) when (fault.IsValidation)
        {
            Add(fault);
            return default;
        }
    }

    public void ThrowIfAny()
    {
        if (_violations is not null) throw rule.ErrorFor(_violations);
        if (_firstOther is not null) throw rule.ErrorFor(_firstOther);
    }
}
