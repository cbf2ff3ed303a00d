using Stator.Engine.Tables;
using Stator.Model;

namespace Stator.Engine.Access;

internal enum AccessKind
{
    Read,
    Write,
}

/// <summary>One read or write that a client asked for. A batch or transaction makes one for each item.</summary>
/// <param name="Index">The index that a query or scan reads.</param>
/// <param name="Key">Has the key's attributes and perhaps others. For a query it has the partition key only, and a scan has none.</param>
internal readonly record struct Access(AccessKind Kind, Table Table, TableIndex? Index = null, Item? Key = null);

/// <summary>Watches clients' reads and writes. It is called on the request path, from many threads, and must be quick.</summary>
internal interface ITrafficObserver
{
    /// <summary>The throttling error for an access that should be turned away, else null.</summary>
    ApiException? Throttle(in Access access) => null;

    /// <summary>An observer, perhaps this one, has turned the access away.</summary>
    void OnThrottled(in Access access, ApiException error)
    {
    }

    void OnServed(in Access access, ConsumedCapacity used);
}

/// <summary>Where the operations ask leave for each access and report its cost, for whichever features care.</summary>
internal sealed class TrafficGate
{
    private ITrafficObserver[] _observers = [];

    public IEnumerable<ITrafficObserver> Observers => _observers;

    public void Add(ITrafficObserver observer) => _observers = [.. _observers, observer];

    /// <summary>The throttling error for an access that must not go ahead, else null.</summary>
    public ApiException? Throttle(in Access access)
    {
        foreach (ITrafficObserver gatekeeper in _observers)
        {
            if (gatekeeper.Throttle(access) is not { } error) continue;
            foreach (ITrafficObserver observer in _observers) observer.OnThrottled(access, error);
            return error;
        }
        return null;
    }

    /// <exception cref="ApiException">The access is throttled.</exception>
    public void Admit(in Access access)
    {
        if (Throttle(access) is { } error) throw error;
    }

    /// <summary>Reports the cost of an access, and returns it.</summary>
    public ConsumedCapacity Served(in Access access, ConsumedCapacity used)
    {
        foreach (ITrafficObserver observer in _observers) observer.OnServed(access, used);
        return used;
    }
}
