using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Tags;

internal sealed class UntagResource(Catalog catalog)
    : Operation<UntagResource.Request>(nameof(UntagResource), OperationKind.Write)
{
    internal sealed record Request(string Arn, List<string> Keys);

    protected override Request Read(Member body)
    {
        Request request = new(TagRules.ReadResourceArn(body), body["TagKeys"].Required().List(TagRules.ReadKey)!);
        if (request.Keys is []) body.Faults.Add(TagErrors.NoKeys());
        return request;
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(request.Arn)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call) =>
        await TagRules.ChangeAsync(catalog, call, request.Arn, tags => tags.RemoveAll(tag => request.Keys.Contains(tag.Key)));
}
