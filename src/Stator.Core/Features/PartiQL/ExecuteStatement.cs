using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Features.PartiQL;

internal sealed class ExecuteStatement(Catalog catalog, ItemStatements statements, IStore store, AccessGate gate)
    : Operation<ExecuteStatement.Request>(nameof(ExecuteStatement), OperationKind.ReadOrWrite)
{
    /// <summary>From the service model.</summary>
    private const int MaxTokenLength = 32768;

    /// <summary>Stator's own limit. Planning a longer statement, and its many short reads, could hold up the other connections of a socket thread.</summary>
    private const int MaxInlineTextLength = 256;

    internal sealed record Request(StatementRequest Statement, Statement Parsed, string? Token, CapacityDetail Capacity, int Limit);

    protected override Request Read(Member body)
    {
        StatementRequest statement = StatementRequest.ReadWithConsistency(body);
        string? token = body[nameof(NextToken)].Text(1, MaxTokenLength);
        CapacityDetail capacity = ConsumedCapacity.ReadDetail(body);
        int limit = body["Limit"].Integer(min: 1) ?? int.MaxValue;
        body.Faults.ThrowIfAny();
        return new Request(statement, statement.Parse(), token, capacity, limit);
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [request.Parsed.ToAccess()];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        Statement statement = request.Parsed;
        // A token fits only the statement that it was given for, so one about a single item, which gives none, gets no further.
        NextToken start = request.Token is null ? default : NextToken.Parse(request.Token, request.Statement);
        Table table = await catalog.CachedOpenTableAsync(call, statement.TableName);

        ConsumedCapacity cost = statement switch
        {
            WriteStatement write => Answer(call, await statements.WriteAsync(write, write.On(table))),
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
        if (request.Statement.Text.Length > MaxInlineTextLength) await SharedThread.Leave();
        SelectPlan plan = new(select, await catalog.CurrentOpenTableAsync(call, select.TableName), request.Statement.IsConsistent);
        SelectPage page = new(store, gate, plan, request.Limit, call.Response);

        call.Response.WriteStartArray("Items"u8);
        NextToken? next = await page.ReadAsync(start);
        call.Response.WriteEndArray();

        call.Response.WriteText(nameof(NextToken), next?.Format(request.Statement));
        call.Response.WriteItem("LastEvaluatedKey", next?.LastKey);
        return page.Capacity;
    }
}
