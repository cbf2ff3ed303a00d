using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Transfers;

internal sealed class DescribeExport(TransferShelf<Export> exports) : Operation<string>(nameof(DescribeExport))
{
    protected override string Read(Member body) => body["ExportArn"].Required().Arn()!;

    protected override async ValueTask HandleAsync(string arn, ApiCall call) => (await exports.TransferAsync(call, arn)).WriteDescription(call.Response);
}
