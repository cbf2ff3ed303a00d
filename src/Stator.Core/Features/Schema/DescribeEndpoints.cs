using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>Gives back the address that the caller used, which is the one known to work through any proxy or port mapping.</summary>
internal sealed class DescribeEndpoints() : Operation<EmptyRequest>(nameof(DescribeEndpoints), OperationKind.Read)
{
    private const int CachePeriodMinutes = 24 * 60;

    protected override EmptyRequest Read(Member body) => default;

    protected override IReadOnlyList<RequestedAccess> AccessesOf(EmptyRequest request) => [AccessTo(resource: null)];

    protected override ValueTask HandleAsync(EmptyRequest request, ApiCall call)
    {
        call.Response.WriteStructures("Endpoints", [call.Caller.Host], address =>
        {
            call.Response.WriteString("Address", address);
            call.Response.WriteNumber("CachePeriodInMinutes", CachePeriodMinutes);
        });
        return ValueTask.CompletedTask;
    }
}
