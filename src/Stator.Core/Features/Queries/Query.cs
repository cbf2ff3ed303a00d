using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Queries;

internal sealed class Query(Catalog catalog, IStore store, AccessGate gate)
    : Operation<Query.Request>(nameof(Query), OperationKind.Read)
{
    internal sealed record Request(PageRequest Page, KeyCondition KeyCondition, ScanDirection Direction, int Limit) : IItemSelection
    {
        public IEnumerable<string> Attributes => Page.Clauses.Attributes;

        public IEnumerable<Item>? KeysIn(KeyLayout layout) => [KeyCondition.Select(layout).Key];
    }

    protected override Request Read(Member body)
    {
        PageRequest page = PageRequest.Read(body, ClauseReader.Query);
        int limit = body["Limit"].Integer() ?? int.MaxValue;
        // Unlike Scan, Query reports this in the newer form.
        if (limit < 1) body.Faults.AddViolation(Constraints.ViolationWithoutValue("Limit", Constraints.MinValue(1)));
        return new Request(
            page,
            body.Faults.Checked(() => new KeyCondition(page.Clauses.KeyCondition ?? throw QueryErrors.KeyConditionRequired(), page.Clauses.AreLegacy))!,
            body["ScanIndexForward"].Boolean() == false ? ScanDirection.Backward : ScanDirection.Forward,
            limit);
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        [AccessTo(request.Page.TableName, request.Page.IndexName, request)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        PagePlan plan = request.Page.PlanFor(await catalog.CurrentOpenTableAsync(call, request.Page.TableName));
        byte[]? start = request.Page.StartKey is { } startKey ? plan.StoreKeyOfStart(startKey) : null;
        KeySelection keys = request.KeyCondition.Select(plan.Layout);
        if (plan.Filter is not null) ValidateFilter(plan, request.Page.Clauses.AreLegacy);
        if (start is not null && !keys.Range.Contains(start))
        {
            throw keys.Partition.Contains(start) ? QueryErrors.StartKeyOutsideRange() : QueryErrors.StartKeyOutsideQuery();
        }

        KeyRange range = start is null ? keys.Range : keys.Range.After(start, request.Direction);
        await request.Page.AnswerAsync(call, plan with { Range = range, Direction = request.Direction, Limit = request.Limit }, keys.Key, store, gate);
    }

    private static void ValidateFilter(PagePlan plan, bool isLegacy)
    {
        foreach (DocumentPath path in plan.Filter!.Paths)
        {
            if (plan.Layout.Key.Attributes.Any(key => key.Name == path.Attribute)) throw QueryErrors.FilterOnKey(isLegacy, path.Attribute);
        }
        if (plan.Index is { Kind.IsInItemCollection: false } index && PageRequest.Unprojected(index, plan.Filter.Paths) is [_, ..] unprojected)
        {
            throw QueryErrors.FilterAttributesNotProjected(index.Name, unprojected);
        }
    }
}
