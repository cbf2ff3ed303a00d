using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Insights;

internal sealed class DescribeContributorInsights(Catalog catalog)
    : Operation<InsightsSubject>(nameof(DescribeContributorInsights), OperationKind.Read)
{
    protected override InsightsSubject Read(Member body) => InsightsSubject.Read(body);

    protected override IReadOnlyList<RequestedAccess> AccessesOf(InsightsSubject subject) =>
        [AccessTo(subject.TableName, subject.IndexName)];

    protected override async ValueTask HandleAsync(InsightsSubject subject, ApiCall call)
    {
        TableDefinition table = (await catalog.CurrentTableAsync(call, subject.TableName)).Definition;
        KeyDefinition key = subject.KeyIn(table);
        InsightsSetting? setting = InsightsSetting.Of(table, subject.IndexName);
        call.Response.WriteInstant("LastUpdateDateTime", setting?.UpdatedAt);
        if (setting is not { IsEnabled: true })
        {
            InsightsSubject.WriteSummary(call.Response, table.Name, subject.IndexName, "DISABLED", setting?.Mode);
            return;
        }

        InsightsSubject.WriteSummary(call.Response, table.Name, subject.IndexName, "ENABLED", setting.Mode);
        long enabledAt = (setting.EnabledAt ?? setting.UpdatedAt).ToUnixTimeMilliseconds();
        call.Response.WriteTexts("ContributorInsightsRuleList", InsightsRule.For(key, setting.Mode).Select(
            rule => $"DynamoDBContributorInsights-{rule.Code}-{table.Name}-{enabledAt}"));
    }
}
