using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Engine.Access;

/// <summary>
/// A <see cref="RequestedAccess"/> to items, once its table has been found. A batch or transaction makes one for each
/// item.
/// </summary>
/// <param name="Index">The index that a query or scan reads.</param>
/// <param name="Key">
/// Has the key's attributes and perhaps others. For a query it has the partition key only, and a scan has none.
/// </param>
internal readonly record struct TableAccess(AccessKind Kind, Table Table, TableIndex? Index = null, Item? Key = null);

/// <summary>
/// Decides whether requests may go ahead. Each method returns the error to refuse with, or null. The methods are in the
/// order in which a request meets them.
/// </summary>
/// <remarks>They are called for every request, from many threads, and must be quick.</remarks>
internal interface IAccessRule
{
    /// <summary>Checks the operation itself, before its request is read.</summary>
    ApiException? CheckOperation(Caller caller, string operation, OperationKind kind) => null;

    /// <summary>Checks each thing that a valid request says it will touch, before any of it is done.</summary>
    ValueTask<ApiException?> CheckAccessAsync(ApiCall call, RequestedAccess access) => default;

    /// <summary>
    /// Checks each item or page, once the request is known to fit its table. A batch leaves a throttled item
    /// unprocessed.
    /// </summary>
    ApiException? Throttle(in TableAccess access) => null;
}

/// <summary>A rule that also checks each request as a whole, once its accesses have been checked.</summary>
internal interface IWholeRequestRule : IAccessRule
{
    ValueTask<ApiException?> CheckRequestAsync(Caller caller, IReadOnlyList<RequestedAccess> accesses);
}

/// <summary>
/// Watches clients' reads and writes of items. It is called for every request, from many threads, and must be quick.
/// </summary>
internal interface IAccessObserver
{
    void OnThrottled(in TableAccess access, ApiException error)
    {
    }

    void OnServed(in TableAccess access, ConsumedCapacity used);
}
