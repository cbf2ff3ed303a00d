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
        (TableDefinition table, bool hasChanged) = await catalog.ChangeAsync(async change =>
        {
            TableDefinition before = await change.TableAsync(TableAddress.Of(call, request.Subject.TableName));
            request.Subject.KeyIn(before);
            if (before.IsFilling) throw TableErrors.BeingCreated(before.Name);
            InsightsSetting? changed = ChangedSetting(request, InsightsSetting.Of(before, index), change.Now);
            return changed is null ? (before, false) : (await change.SaveAsync(InsightsSetting.With(before, index, changed)), true);
        });
        string status = (request.Enables, hasChanged) switch
        {
            (true, true) => "ENABLING",
            (true, false) => "ENABLED",
            (false, true) => "DISABLING",
            (false, false) => "DISABLED",
        };
        InsightsSubject.WriteSummary(call.Response, table.Name, index, status, InsightsSetting.Of(table, index)?.Mode);
    }

    /// <summary>Null if the request asks for the present state.</summary>
    private static InsightsSetting? ChangedSetting(Request request, InsightsSetting? present, DateTimeOffset now)
    {
        InsightsMode mode = request.Mode ?? InsightsMode.AccessedAndThrottledKeys;
        if (present is not { IsEnabled: true })
        {
            return request.Enables ? new InsightsSetting(request.Subject.IndexName, Guid.NewGuid(), IsEnabled: true, mode, now) : null;
        }
        InsightsSetting next = present with { Id = Guid.NewGuid(), UpdatedAt = now, EnabledAt = present.EnabledAt ?? present.UpdatedAt };
        if (!request.Enables) return next with { IsEnabled = false };
        return mode == present.Mode ? null : next with { Mode = mode };
    }
}
