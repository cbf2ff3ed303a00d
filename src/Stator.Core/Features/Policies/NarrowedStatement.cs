using Stator.Features.Policies.Syntax;
using Stator.Model;

namespace Stator.Features.Policies;

/// <summary>What is left of a statement once all that <see cref="ConditionKey.IsFixed"/> has been tested.</summary>
/// <param name="tests">In the order in which they were written.</param>
internal sealed class NarrowedStatement(Effect effect, Predicate<RequestContext>[] tests)
{
    public Effect Effect => effect;

    /// <exception cref="ApiException">See <see cref="RequestContext.ValuesOf"/>.</exception>
    public bool AppliesTo(RequestContext request)
    {
        foreach (Predicate<RequestContext> test in tests)
        {
            if (!test(request)) return false;
        }

        return true;
    }
}
