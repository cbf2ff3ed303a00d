using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>Gives back the address that the caller used, which is the one known to work through any proxy or port mapping.</summary>
internal sealed class DescribeEndpoints : IOperation
{
    private const int CachePeriodMinutes = 24 * 60;

    public string Name => nameof(DescribeEndpoints);

    public ValueTask ExecuteAsync(Member body, ApiCall call)
    {
        call.Response.WriteStructures("Endpoints", [call.Caller.Host], address =>
        {
            call.Response.WriteString("Address", address);
            call.Response.WriteNumber("CachePeriodInMinutes", CachePeriodMinutes);
        });
        return ValueTask.CompletedTask;
    }
}
