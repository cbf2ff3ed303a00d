using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Engine.Access;

/// <summary>
/// Checks each request against the features' rules and the host's memory budget, and reports its cost to the observers.
/// </summary>
internal sealed class AccessGate
{
    private IAccessRule[] _rules = [];
    private IWholeRequestRule[] _wholeRequestRules = [];
    private IAccessObserver[] _observers = [];

    /// <summary>Null if every read returns all that it can, as it is now.</summary>
    public IReadShaper? ReadShaper { get; set; }

    public void Install(IEnumerable<IAccessRule> rules, IEnumerable<IAccessObserver> observers)
    {
        _rules = [.. rules];
        _wholeRequestRules = [.. _rules.OfType<IWholeRequestRule>()];
        _observers = [.. observers];
    }

    /// <exception cref="ApiException">The caller may not use the operation at all.</exception>
    public void RequireAllowed(Caller caller, string operation, OperationKind kind)
    {
        foreach (IAccessRule rule in _rules)
        {
            if (rule.CheckOperation(caller, operation, kind) is { } refusal) throw refusal;
        }
    }

    /// <summary>Checks an access that no request declares: a host's own route makes it, or it follows from what is stored.</summary>
    /// <exception cref="ApiException">It is refused.</exception>
    public async ValueTask RequireAllowedAsync(ApiCall call, RequestedAccess access)
    {
        foreach (IAccessRule rule in _rules)
        {
            if (await rule.CheckAccessAsync(call, access) is { } refusal) throw refusal;
        }
    }

    /// <summary>Checks each access against the rules, and then reserves memory for the request.</summary>
    /// <exception cref="ApiException">
    /// An access is refused and that fails the whole request, or memory is short.
    /// </exception>
    public async ValueTask AdmitAsync(ApiCall call, IReadOnlyList<RequestedAccess> accesses, AdmissionNeeds needs)
    {
        bool onlyReads = true;
        for (int position = 0; position < accesses.Count; position++)
        {
            RequestedAccess access = accesses[position];
            foreach (IAccessRule rule in _rules) access.Refusal ??= await rule.CheckAccessAsync(call, access);
            if (access.Refusal is null) onlyReads &= access.Kind == AccessKind.Read;
            else if (!needs.RefusesAccessesSeparately) throw access.Refusal;
        }

        foreach (IWholeRequestRule rule in _wholeRequestRules)
        {
            if (await rule.CheckRequestAsync(call.Caller, accesses) is { } refusal) throw refusal;
        }

        if (call.Budget is { } budget) await budget.ReserveAsync(onlyReads, needs.GathersItems);
    }

    /// <summary>The throttling error, or the conflict, for an access that must not go ahead, else null.</summary>
    public ApiException? Throttle(in TableAccess access)
    {
        foreach (IAccessRule rule in _rules)
        {
            if (rule.Throttle(access) is not { } error) continue;
            if (error.Code == TransactionErrors.ConflictCode) return error;
            foreach (IAccessObserver observer in _observers) observer.OnThrottled(access, error);
            return error;
        }

        return null;
    }

    /// <exception cref="ApiException">The access is throttled.</exception>
    public void RequireUnthrottled(in TableAccess access)
    {
        if (Throttle(access) is { } error) throw error;
    }

    /// <summary>The record that a client's read of one item is to return, given the present one.</summary>
    public byte[]? VersionToShow(ItemAddress item, byte[]? present, bool isConsistent) =>
        isConsistent || ReadShaper is null ? present : ReadShaper.EventualVersionOf(item, present);

    /// <summary>Reports the cost of an access, and returns it.</summary>
    public ConsumedCapacity Served(in TableAccess access, ConsumedCapacity used)
    {
        foreach (IAccessObserver observer in _observers) observer.OnServed(access, used);
        return used;
    }
}

/// <summary>The ways in which a few operations are admitted differently.</summary>
/// <param name="GathersItems">It holds many items at once, which may take tens of megabytes.</param>
/// <param name="RefusesAccessesSeparately">
/// It goes on past a refused access, and reports that <see cref="RequestedAccess.Refusal"/> itself.
/// </param>
internal readonly record struct AdmissionNeeds(bool GathersItems = false, bool RefusesAccessesSeparately = false);
