using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Tags;

internal sealed class ListTagsOfResource(Catalog catalog) : Operation<string>(nameof(ListTagsOfResource), OperationKind.Read)
{
    protected override string Read(Member body)
    {
        string arn = TagRules.ReadResourceArn(body);
        // All of a table's tags fit in one answer, so no token is ever given out.
        if (body["NextToken"].Text() is not null) body.Faults.Add(TagErrors.BadNextToken());
        return arn;
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(string arn) => [AccessTo(arn)];

    protected override async ValueTask HandleAsync(string arn, ApiCall call)
    {
        Table table = await catalog.FindAsync(TableAddress.Of(call, arn)) ?? throw TagErrors.ResourceNotFound(arn);
        call.Response.WriteStructures("Tags", table.Definition.Tags, tag =>
        {
            call.Response.WriteString("Key", tag.Key);
            call.Response.WriteString("Value", tag.Value);
        });
    }
}
