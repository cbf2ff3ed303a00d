using Stator.Engine.Dispatch;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>Reports the quotas of a new AWS account, for tools that plan by them. Stator does not hold tables to them.</summary>
internal sealed class DescribeLimits : IOperation
{
    public string Name => nameof(DescribeLimits);

    public ValueTask ExecuteAsync(Member body, ApiCall call)
    {
        call.Response.WriteNumber("AccountMaxReadCapacityUnits", Limits.AccountMaxCapacityUnits);
        call.Response.WriteNumber("AccountMaxWriteCapacityUnits", Limits.AccountMaxCapacityUnits);
        call.Response.WriteNumber("TableMaxReadCapacityUnits", Limits.TableMaxCapacityUnits);
        call.Response.WriteNumber("TableMaxWriteCapacityUnits", Limits.TableMaxCapacityUnits);
        return ValueTask.CompletedTask;
    }
}
