using Stator.Model;

namespace Stator.Protocol;

/// <summary>What is wrong with a request, kept so that it is reported in DynamoDB's order.</summary>
/// <remarks>
/// A wrong JSON type comes first, and is thrown where it is found. Next come all violations of the service model's constraints,
/// in one error. Last comes the first fault of any other kind, such as an empty set or a bad expression.
/// </remarks>
internal sealed class RequestFaults
{
    /// <summary>Stator's own limit. It keeps the answer to a huge request small.</summary>
    private const int MaxViolations = 100;

    private List<string>? _violations;
    private ApiException? _firstOther;

    public bool Any => _violations is not null || _firstOther is not null;

    public void AddViolation(string violation)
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
        if (_violations is not null) throw RequestErrors.ConstraintsViolated(_violations);
        if (_firstOther is not null) throw _firstOther;
    }
}
