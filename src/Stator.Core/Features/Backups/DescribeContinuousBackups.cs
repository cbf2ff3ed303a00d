using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Backups;

internal sealed class DescribeContinuousBackups(Catalog catalog, TimeProvider time)
    : Operation<string>(nameof(DescribeContinuousBackups), OperationKind.Read)
{
    protected override string Read(Member body) => body.RequiredTableName();

    protected override IReadOnlyList<RequestedAccess> AccessesOf(string tableName) => [AccessTo(tableName)];

    protected override async ValueTask HandleAsync(string tableName, ApiCall call) =>
        RecoverySetting.WriteDescription(call.Response, await catalog.SourceTableAsync(TableAddress.Of(call, tableName)), time.GetUtcNow());
}
