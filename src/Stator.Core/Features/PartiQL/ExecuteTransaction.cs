using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Features.Transactions;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.PartiQL;

internal sealed class ExecuteTransaction(Catalog catalog, TransactionReader reader, TransactionWriter writer)
    : Operation<ExecuteTransaction.Request>(nameof(ExecuteTransaction), OperationKind.ReadOrWrite)
{
    internal sealed record Request(List<StatementRequest> Statements, List<Statement> Parsed, RequestToken? Token, CapacityDetail Capacity);

    protected override Request Read(Member body)
    {
        List<StatementRequest> statements = body["TransactStatements"].Required().List(StatementRequest.Read, 1, Limits.MaxTransactionActions)!;
        if (!body.Faults.Any && statements.Sum(asked => asked.Text.Length + asked.Parameters.Sum(value => value.Size)) > Limits.MaxTransactionBytes)
        {
            body.Faults.Add(TransactionErrors.TooLarge());
        }
        (RequestToken? token, CapacityDetail capacity) = (RequestToken.Read(body), ConsumedCapacity.ReadDetail(body));
        body.Faults.ThrowIfAny();
        return new Request(statements, statements.ConvertAll(asked => asked.Parse(inTransaction: true)), token, capacity);
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        request.Parsed.ConvertAll(statement => statement.ToAccess());

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        List<Statement> statements = request.Parsed;
        List<SelectStatement> selects = [.. statements.OfType<SelectStatement>()];
        if (selects.Count > 0 && selects.Count < statements.Count) throw StatementErrors.MixedTransaction();

        List<Table> tables = [];
        foreach (Statement statement in statements)
        {
            Table table = await catalog.CachedOpenTableAsync(call, statement.TableName);
            if (FaultIn(statement, table) is { } fault) throw StatementErrors.InTransaction(tables.Count, fault);
            tables.Add(table);
        }
        await (selects.Count > 0 ? ReadAsync(request, selects, tables, call) : WriteAsync(request, [.. statements.Cast<WriteStatement>()], tables, call));
    }

    /// <summary>What keeps a valid statement out of a transaction, if anything does.</summary>
    private ApiException? FaultIn(Statement statement, Table table) => statement switch
    {
        SelectStatement { IndexName: not null } => StatementErrors.IndexInTransaction(),
        SelectStatement select when !FixedKey.TryFind(table, select.Where, out _, out _) => StatementErrors.SelectNeedsKey(Name),
        WriteStatement { Returns: not ReturnValues.None } => StatementErrors.ReturningInTransaction(),
        KeyedStatement { Kind: ActionKind.ConditionCheck } check when !check.TestsMoreThanKeyOf(table) => StatementErrors.ExistsWithoutCondition(),
        _ => null,
    };

    private async ValueTask ReadAsync(Request request, List<SelectStatement> selects, List<Table> tables, ApiCall call)
    {
        TransactionRead[] reads = await reader.ReadAsync(TransactionSteps.BindEach(selects.Count, i => (tables[i], selects[i].ItemKeyIn(tables[i])!)));

        CapacityByTable capacity = new(request.Capacity, AccessKind.Read);
        for (int i = 0; i < reads.Length; i++) capacity.Add(selects[i].TableName, reads[i].Cost);
        IEnumerable<Item?> rows = selects.Zip(reads, (select, read) => select.RowOf(read.Record));
        call.Response.WriteStructures("Responses", rows, row => call.Response.WriteItem("Item", row));
        capacity.WriteTo(call.Response);
    }

    private async ValueTask WriteAsync(Request request, List<WriteStatement> writes, List<Table> tables, ApiCall call)
    {
        ItemAction[] actions = TransactionSteps.BindEach(writes.Count, i => writes[i].On(tables[i], request.Statements[i].ReturnsOldOnFailure));

        TransactionOutcome outcome = await writer.RunAsync(actions, call.Region, request.Token, conditionFailed: i => writes[i] is InsertStatement
            ? CancellationReason.Invalid(StatementErrors.DuplicateItem())
            : CancellationReason.ConditionFailed(actions[i].ItemForFailure));
        call.Refusal = outcome.Cancellation;
        if (call.Refusal is not null) return;

        CapacityByTable capacity = new(request.Capacity, outcome.BilledAs);
        foreach ((WriteStatement write, ConsumedCapacity cost) in writes.Zip(outcome.Costs)) capacity.Add(write.TableName, cost);
        call.Response.WriteStartArray("Responses"u8);
        call.Response.WriteEndArray();
        capacity.WriteTo(call.Response);
    }
}
