using Stator.Engine.Dispatch;
using Stator.Protocol;

namespace Stator.Features.Transfers;

internal sealed class DescribeImport(TransferShelf<Import> imports) : Operation<string>(nameof(DescribeImport))
{
    protected override string Read(Member body) => body["ImportArn"].Required().Arn()!;

    protected override async ValueTask HandleAsync(string arn, ApiCall call) => (await imports.TransferAsync(call, arn)).WriteDescription(call.Response);
}
