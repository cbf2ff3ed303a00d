using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Tags;

internal sealed class ListTagsOfResource(TaggedResources resources) : Operation<string>(nameof(ListTagsOfResource), OperationKind.Read)
{
    /// <remarks>All of a resource's tags fit in one answer, so no token is given out. As on AWS, one that is sent is ignored.</remarks>
    protected override string Read(Member body) => TagRules.ReadResourceArn(body);

    protected override IReadOnlyList<RequestedAccess> AccessesOf(string arn) => [AccessTo(arn)];

    protected override async ValueTask HandleAsync(string arn, ApiCall call)
    {
        IReadOnlyList<Tag> tags = await resources.ReadAsync(call, arn);
        call.Response.WriteStructures("Tags", tags, tag =>
        {
            call.Response.WriteString("Key", tag.Key);
            call.Response.WriteString("Value", tag.Value);
        });
    }
}
