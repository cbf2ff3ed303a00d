using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Backups;

internal sealed class DescribeContinuousBackups(Catalog catalog, TimeProvider time) : Operation<string>(nameof(DescribeContinuousBackups))
{
    protected override string Read(Member body) => body.RequiredTableName();

    protected override async ValueTask HandleAsync(string tableName, ApiCall call) =>
        RecoverySetting.WriteDescription(call.Response, await catalog.SourceTableAsync(TableAddress.Of(call, tableName)), time.GetUtcNow());
}
