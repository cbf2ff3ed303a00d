using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Transfers;

internal sealed class ListExports(TransferShelf<Export> exports) : Operation<TransferPageRequest>(nameof(ListExports))
{
    protected override TransferPageRequest Read(Member body) => TransferPageRequest.Read(body, "MaxResults");

    protected override ValueTask HandleAsync(TransferPageRequest request, ApiCall call) =>
        exports.WritePageAsync(call, request, "ExportSummaries", export => export.WriteSummary(call.Response));
}
