using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>Reports the quotas of a new AWS account, for tools that plan by them. Stator does not hold tables to them.</summary>
internal sealed class DescribeLimits() : Operation<EmptyRequest>(nameof(DescribeLimits), OperationKind.Read)
{
    protected override EmptyRequest Read(Member body) => default;

    protected override IReadOnlyList<RequestedAccess> AccessesOf(EmptyRequest request) => [AccessTo(resource: null)];

    protected override ValueTask HandleAsync(EmptyRequest request, ApiCall call)
    {
        call.Response.WriteNumber("AccountMaxReadCapacityUnits", Limits.AccountMaxCapacityUnits);
        call.Response.WriteNumber("AccountMaxWriteCapacityUnits", Limits.AccountMaxCapacityUnits);
        call.Response.WriteNumber("TableMaxReadCapacityUnits", Limits.TableMaxCapacityUnits);
        call.Response.WriteNumber("TableMaxWriteCapacityUnits", Limits.TableMaxCapacityUnits);
        return ValueTask.CompletedTask;
    }
}
