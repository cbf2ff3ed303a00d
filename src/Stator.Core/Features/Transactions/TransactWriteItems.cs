using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Expressions;
using Stator.Features.Items;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Transactions;

internal sealed class TransactWriteItems(Catalog catalog, TransactionWriter writer, CollectionMetrics metrics)
    : Operation<TransactWriteItems.Request>(nameof(TransactWriteItems), OperationKind.Write)
{
    private static readonly ClauseReader ConditionClauses = ClauseReader.PutOrDelete.ExpressionsOnly();
    private static readonly ClauseReader UpdateClauses = ClauseReader.Update.ExpressionsOnly();
    private static readonly (ActionKind Kind, string Name)[] Kinds = [.. Enum.GetValues<ActionKind>().Select(kind => (kind, kind.ToString()))];

    /// <summary>IAM treats each action of a transaction as an operation of its own.</summary>
    private static readonly Dictionary<ActionKind, string> ActionNames = Kinds.ToDictionary(kind => kind.Kind, kind => $"{kind.Name}Item");

    internal sealed record Request(List<ActionRequest> Actions, CapacityDetail Capacity, bool ReturnsMetrics, RequestToken? Token);

    public override ValidationRule Validation { get; } = ValidationRule.Current with { ReportedAlone = ["ClientRequestToken"] };

    protected override Request Read(Member body)
    {
        List<ActionRequest> actions = body["TransactItems"].Required().List(ReadAction, 1, Limits.MaxTransactionActions)!;
        int bytes = body.Faults.Any ? 0 : actions.Sum(action => action.ItemOrKey.Size + action.Clauses.ValueBytes);
        if (bytes > Limits.MaxTransactionBytes) body.Faults.Add(TransactionErrors.PayloadTooLarge(bytes));
        return new Request(actions, ConsumedCapacity.ReadDetail(body), CollectionMetrics.ReadWanted(body), RequestToken.Read(body));
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        request.Actions.ConvertAll(action => new RequestedAccess(ActionNames[action.Kind], AccessKind.Write, action.TableName) { Items = action });

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        List<Table> tables = [];
        foreach (ActionRequest asked in request.Actions)
        {
            TransactionSteps.RequireOwnRegion(call, asked.TableName, tables.Count, asked.Kind.ToString());
            tables.Add(await catalog.CachedOpenTableAsync(call, asked.TableName));
        }
        ItemAction[] actions = TransactionSteps.BindEach(tables.Count, position => request.Actions[position].On(tables[position]));

        TransactionOutcome outcome = await writer.RunAsync(actions, call.Region, request.Token);
        call.Refusal = outcome.Cancellation;
        if (call.Refusal is not null) return;

        CapacityByTable capacity = new(request.Capacity, outcome.BilledAs);
        for (int i = 0; i < actions.Length; i++) capacity.Add(request.Actions[i].TableName, outcome.Costs[i]);
        capacity.WriteTo(call.Response);
        if (request.ReturnsMetrics) await metrics.WriteAsync(call.Response, request.Actions.Select(asked => asked.TableName).Zip(actions));
    }

    private static ActionRequest ReadAction(Member item)
    {
        ActionRequest? found = null;
        foreach ((ActionKind kind, string name) in Kinds)
        {
            if (item[name] is not { IsPresent: true } action) continue;
            if (found is not null) item.Faults.Add(TransactionErrors.NeedsOneAction());
            if (kind == ActionKind.Update) action[ClauseReader.UpdateExpression].Required();
            if (kind == ActionKind.ConditionCheck) action[ClauseReader.ConditionExpression].Required();
            ClauseReader clauses = kind == ActionKind.Update ? UpdateClauses : ConditionClauses;
            found = ActionRequest.Read(action, kind, action.RequiredTableName(), clauses);
            found.CheckItemSize(item.Faults);
        }
        if (found is null) item.Faults.AddViolation(TransactionErrors.NoAction());
        return found!;
    }
}
