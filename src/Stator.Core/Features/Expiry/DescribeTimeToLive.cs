using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Expiry;

internal sealed class DescribeTimeToLive(Catalog catalog) : Operation<string>(nameof(DescribeTimeToLive), OperationKind.Read)
{
    protected override string Read(Member body) => body.RequiredTableName();

    protected override IReadOnlyList<RequestedAccess> AccessesOf(string tableName) => [AccessTo(tableName)];

    protected override async ValueTask HandleAsync(string tableName, ApiCall call) =>
        ExpirySetting.WriteDescription(call.Response, (await catalog.CurrentTableAsync(call, tableName)).Definition);
}
