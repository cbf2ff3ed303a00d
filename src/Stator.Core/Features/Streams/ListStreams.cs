using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Repositories;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Streams;

internal sealed class ListStreams(ResourceRepository<StreamDefinition> streams, Catalog catalog)
    : Operation<ListStreams.Request>(nameof(ListStreams), OperationKind.Read)
{
    /// <summary>DynamoDB Streams API Reference, "ListStreams".</summary>
    private const int MaxStreams = 100;

    internal sealed record Request(string? TableName, int Limit, string? After);

    protected override Request Read(Member body) =>
        new(body["TableName"].Name(), Math.Min(body["Limit"].Integer(min: 1) ?? MaxStreams, MaxStreams), body["ExclusiveStartStreamArn"].Arn());

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(resource: null)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        ResourceArn? after = request.After is null ? null : streams.ParseArn(request.After) ?? throw StreamErrors.BadArn();
        (List<StreamDefinition> page, bool hasMore) = await streams.ListAsync(call.Region, request.TableName, after, request.Limit);
        // A deleted table's streams are still listed, so the table need exist only if there are none.
        if (page.Count == 0 && after is null && request.TableName is not null) await catalog.CurrentTableAsync(call, request.TableName);

        call.Response.WriteStructures("Streams", page, stream =>
        {
            call.Response.WriteString("StreamArn", stream.Arn);
            call.Response.WriteString("StreamLabel", stream.Label);
            call.Response.WriteString("TableName", stream.TableName);
        });
        if (hasMore) call.Response.WriteString("LastEvaluatedStreamArn", page[^1].Arn);
    }
}
