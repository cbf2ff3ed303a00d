using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Protocol;

namespace Stator.Features.Insights;

internal sealed class DescribeContributorInsights(Catalog catalog) : Operation<InsightsSubject>(nameof(DescribeContributorInsights))
{
    protected override InsightsSubject Read(Member body) => InsightsSubject.Read(body);

    protected override async ValueTask HandleAsync(InsightsSubject subject, ApiCall call)
    {
        TableDefinition table = (await catalog.TableAsync(call, subject.TableName)).Definition;
        KeyDefinition key = subject.KeyIn(table);
        InsightsSetting? setting = InsightsSetting.Of(table, subject.IndexName);
        call.Response.WriteInstant("LastUpdateDateTime", setting?.UpdatedAt);
        if (setting is not { IsEnabled: true })
        {
            InsightsSubject.WriteSummary(call.Response, table.Name, subject.IndexName, "DISABLED", mode: null);
            return;
        }

        InsightsSubject.WriteSummary(call.Response, table.Name, subject.IndexName, "ENABLED", setting.Mode);
        call.Response.WriteTexts("ContributorInsightsRuleList", InsightsRule.For(key, setting.Mode).Select(
            rule => $"DynamoDBContributorInsights-{rule.Code}-{table.Name}-{setting.UpdatedAt.ToUnixTimeMilliseconds()}"));
    }
}
