using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Insights;

internal sealed class UpdateContributorInsights(Catalog catalog)
    : Operation<UpdateContributorInsights.Request>(nameof(UpdateContributorInsights), OperationKind.Write)
{
    internal sealed record Request(InsightsSubject Subject, bool Enables, InsightsMode? Mode);

    private enum InsightsAction
    {
        Enable,
        Disable,
    }

    protected override Request Read(Member body) => new(
        InsightsSubject.Read(body),
        body["ContributorInsightsAction"].Required().Enum<InsightsAction>() == InsightsAction.Enable,
        body["ContributorInsightsMode"].Enum<InsightsMode>());

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        [AccessTo(request.Subject.TableName, request.Subject.IndexName)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        string? index = request.Subject.IndexName;
        TableDefinition saved = await catalog.AmendAsync(call, request.Subject.TableName, (table, change) =>
        {
            request.Subject.KeyIn(table);
            if (table.IsFilling) throw TableErrors.BeingCreated(table.Name);

            InsightsSetting? enabled = InsightsSetting.Of(table, index) is { IsEnabled: true } present ? present : null;
            InsightsMode mode = request.Mode ?? enabled?.Mode ?? InsightsMode.AccessedAndThrottledKeys;
            if (request.Enables && enabled?.Mode == mode) return new(table);
            InsightsSetting setting = new(index, Guid.NewGuid(), request.Enables, mode, change.Now);
            return new(InsightsSetting.With(table, index, setting));
        });
        string status = request.Enables ? "ENABLING" : "DISABLING";
        InsightsSubject.WriteSummary(call.Response, saved.Name, index, status, InsightsSetting.Of(saved, index)!.Mode);
    }
}
