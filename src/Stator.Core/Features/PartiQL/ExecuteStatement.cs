using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Features.PartiQL;

internal sealed class ExecuteStatement(Catalog catalog, ItemStatements statements, IStore store, TrafficGate traffic)
    : Operation<ExecuteStatement.Request>(nameof(ExecuteStatement))
{
    /// <summary>From the service model.</summary>
    private const int MaxTokenLength = 32768;

    /// <summary>Ours. Planning a longer statement, and its many short reads, could hold up the other connections of a socket thread.</summary>
    private const int MaxInlineTextLength = 256;

    internal sealed record Request(StatementRequest Statement, string? Token, CapacityDetail Capacity, int Limit);

    public override bool AdmitsReadOnlyCaller => true;

    protected override Request Read(Member body) => new(
        StatementRequest.ReadWithConsistency(body),
        body[nameof(NextToken)].Text(1, MaxTokenLength),
        ConsumedCapacity.ReadDetail(body),
        body["Limit"].Integer(min: 1) ?? int.MaxValue);

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        Statement statement = request.Statement.Parse(call.Caller);
        call.OnlyReads = statement is SelectStatement;
        // A token fits only the statement that it was given for, so one about a single item, which gives none, gets no further.
        NextToken start = request.Token is null ? default : NextToken.Parse(request.Token, request.Statement);
        Table table = await catalog.TableForItemsAsync(call, statement.TableName);

        ConsumedCapacity cost = statement switch
        {
            WriteStatement write => Answer(call, await statements.WriteAsync(write, write.On(table, request.Statement.ReturnsOldOnFailure))),
            SelectStatement select when select.ItemKeyIn(table) is { } key =>
                Answer(call, await statements.ReadAsync(select, table, key, request.Statement.IsConsistent)),
            _ => await AnswerPageAsync(call, request, (SelectStatement)statement, start),
        };
        cost.WriteTo(call.Response, statement.TableName, request.Capacity);
    }

    private static ConsumedCapacity Answer(ApiCall call, StatementOutcome outcome)
    {
        call.Refusal = outcome.Refusal;
        call.Response.WriteStartArray("Items"u8);
        if (outcome.Item is not null) call.Response.WriteItem(outcome.Item);
        call.Response.WriteEndArray();
        return outcome.Cost;
    }

    private async ValueTask<ConsumedCapacity> AnswerPageAsync(ApiCall call, Request request, SelectStatement select, NextToken start)
    {
        if (request.Statement.Text.Length > MaxInlineTextLength) await SocketThread.Leave();
        SelectPlan plan = new(select, await catalog.TableForScanAsync(call, select.TableName), request.Statement.IsConsistent);
        SelectPage page = new(store, traffic, plan, request.Limit, call.Response);

        call.Response.WriteStartArray("Items"u8);
        NextToken? next = await page.ReadAsync(start);
        call.Response.WriteEndArray();

        call.Response.WriteText(nameof(NextToken), next?.Format(request.Statement));
        call.Response.WriteItem("LastEvaluatedKey", next?.LastKey);
        return page.Capacity;
    }
}
