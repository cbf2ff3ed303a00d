using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Transfers;

internal sealed class ListImports(TransferRepository<Import> imports)
    : Operation<TransferPageRequest>(nameof(ListImports), OperationKind.Read)
{
    protected override TransferPageRequest Read(Member body) => TransferPageRequest.Read(body, "PageSize");

    protected override IReadOnlyList<RequestedAccess> AccessesOf(TransferPageRequest request) => [AccessTo(request.TableArn)];

    protected override ValueTask HandleAsync(TransferPageRequest request, ApiCall call) =>
        imports.WritePageAsync(call, request, "ImportSummaryList", import => import.WriteSummary(call.Response));
}
