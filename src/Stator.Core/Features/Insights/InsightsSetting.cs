using System.Text.Json.Serialization;
using Stator.Engine.Tables;

namespace Stator.Features.Insights;

internal enum InsightsMode
{
    ThrottledKeys,
    AccessedAndThrottledKeys,
}

/// <summary>The state of Contributor Insights for a table or one of its global indexes.</summary>
/// <param name="Index">Null for the table itself.</param>
/// <param name="Id">New with each change, so that every server starts counting afresh.</param>
internal sealed record InsightsSetting(string? Index, Guid Id, bool IsEnabled, InsightsMode Mode, DateTimeOffset UpdatedAt)
{
    private static readonly TableSetting<InsightsSetting[]> Stored = new("insights", () => InsightsJson.Default.InsightsSettingArray);

    /// <summary>The time in the names of the rules, if that is not <see cref="UpdatedAt"/>: a change of mode does not rename them.</summary>
    public DateTimeOffset? EnabledAt { get; init; }

    /// <summary>The table's own setting first, then those of its indexes by name.</summary>
    public static InsightsSetting[] AllOf(TableDefinition table) => Stored.Of(table) ?? [];

    public static InsightsSetting? Of(TableDefinition table, string? index) =>
        Array.Find(AllOf(table), setting => setting.Index == index);

    public static TableDefinition With(TableDefinition table, string? index, InsightsSetting? setting)
    {
        IEnumerable<InsightsSetting> settings = AllOf(table).Where(other => other.Index != index);
        if (setting is not null) settings = settings.Append(setting);
        InsightsSetting[] all = [.. settings.OrderBy(each => each.Index, StringComparer.Ordinal)];
        return Stored.With(table, all.Length == 0 ? null : all);
    }
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, UseStringEnumConverter = true)]
[JsonSerializable(typeof(InsightsSetting[]))]
internal sealed partial class InsightsJson : JsonSerializerContext;
