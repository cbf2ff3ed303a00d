using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Transfers;

internal sealed class ListImports(TransferShelf<Import> imports) : Operation<TransferPageRequest>(nameof(ListImports))
{
    protected override TransferPageRequest Read(Member body) => TransferPageRequest.Read(body, "PageSize");

    protected override ValueTask HandleAsync(TransferPageRequest request, ApiCall call) =>
        imports.WritePageAsync(call, request, "ImportSummaryList", import => import.WriteSummary(call.Response));
}
