namespace Stator.Features.Policies;

/// <summary>Compares a request's values with one value in a policy.</summary>
/// <param name="Matches">Is given the operand with its variables filled in, and then the request's value.</param>
internal readonly record struct ValueTest(PolicyText Operand, Func<string, string, bool> Matches)
{
    /// <summary>For a comparison whose operand can have no variables, and so has been read already.</summary>
    public ValueTest(Predicate<string> passes)
        : this(PolicyText.Empty, (_, value) => passes(value))
    {
    }

    public bool Passes(string value, RequestContext request) =>
        Operand.Resolve(request) is { } wanted && Matches(wanted, value);
}
