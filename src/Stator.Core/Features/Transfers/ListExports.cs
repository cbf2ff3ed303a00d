using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Transfers;

internal sealed class ListExports(TransferRepository<Export> exports)
    : Operation<TransferPageRequest>(nameof(ListExports), OperationKind.Read)
{
    protected override TransferPageRequest Read(Member body) => TransferPageRequest.Read(body, "MaxResults");

    protected override IReadOnlyList<RequestedAccess> AccessesOf(TransferPageRequest request) => [AccessTo(request.TableArn)];

    protected override ValueTask HandleAsync(TransferPageRequest request, ApiCall call) =>
        exports.WritePageAsync(call, request, "ExportSummaries", export => export.WriteSummary(call.Response));
}
