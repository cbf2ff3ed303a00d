using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Expiry;

internal sealed class DescribeTimeToLive(Catalog catalog) : Operation<string>(nameof(DescribeTimeToLive))
{
    protected override string Read(Member body) => body.RequiredTableName();

    protected override async ValueTask HandleAsync(string tableName, ApiCall call) =>
        ExpirySetting.WriteDescription(call.Response, (await catalog.TableAsync(call, tableName)).Definition);
}
