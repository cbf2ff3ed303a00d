using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Items;

/// <summary>PutItem, UpdateItem and DeleteItem, which differ only in their action.</summary>
internal sealed class PutUpdateOrDeleteItem(ActionKind kind, Catalog catalog, ActionRunner actions, CollectionMetrics metrics)
    : Operation<PutUpdateOrDeleteItem.Request>($"{kind}Item", OperationKind.Write)
{
    internal sealed record Request(ActionRequest Action, CapacityDetail Capacity, bool ReturnsMetrics);

    public override ValidationRule Validation { get; } = WriteValidation.RuleFor(kind);

    protected override Request Read(Member body)
    {
        string tableName = body.RequiredTableName();
        ReturnValues returns = body["ReturnValues"].Enum<ReturnValues>() ?? ReturnValues.None;
        if (kind != ActionKind.Update && returns is not (ReturnValues.None or ReturnValues.AllOld))
        {
            body.Faults.Add(ItemErrors.ReturnValuesNotAllowed());
        }
        ClauseReader clauses = kind == ActionKind.Update ? ClauseReader.Update : ClauseReader.PutOrDelete;
        ActionRequest action = ActionRequest.Read(body, kind, tableName, clauses) with { Returns = returns };
        return new Request(action, ConsumedCapacity.ReadDetail(body), CollectionMetrics.ReadWanted(body));
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        [AccessTo(request.Action.TableName, items: request.Action)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        ItemAction action = request.Action.On(await catalog.CachedOpenTableAsync(call, request.Action.TableName));
        if (!await actions.TryRunAsync(action))
        {
            call.Refusal = ItemErrors.ConditionFailed(action.ItemForFailure);
            return;
        }

        call.Response.WriteItem("Attributes", action.Returned(request.Action.Returns));
        action.Capacity.WriteTo(call.Response, request.Action.TableName, request.Capacity);
        if (request.ReturnsMetrics) await metrics.WriteAsync(call.Response, action);
    }
}
