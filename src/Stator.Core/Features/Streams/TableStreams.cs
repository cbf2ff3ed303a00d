using System.Text.Json;
using Stator.Engine.ChangeLog;
using Stator.Engine.Repositories;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Streams;

/// <summary>Enables, disables and describes a table's stream.</summary>
internal sealed class TableStreams(IStore store, TimeProvider time) : ITableHook, ITableRequestPart, ITableDescriptionPart
{
    private static readonly TableSetting<StreamSetting> Setting = new("stream", () => StreamJson.Default.StreamSetting);

    public ResourceRepository<StreamDefinition> Repository { get; } =
        new(store, time, Space.Streams, "stream", () => StreamJson.Default.StreamDefinition) { IsOrderedByTable = true };

    /// <summary>What the table's stream records, or null if it has none that is enabled.</summary>
    public static StreamViewType? ViewTypeOf(TableDefinition table) => Setting.Of(table) is { IsEnabled: true } stream ? stream.ViewType : null;

    /// <summary>Null if the table has never had a stream.</summary>
    public static string? LatestLabelOf(TableDefinition table) => Setting.Of(table)?.Label;

    /// <summary>Writes a <c>StreamSpecification</c> if the table has an enabled stream.</summary>
    public static void WriteSpecification(Utf8JsonWriter writer, string property, TableDefinition table)
    {
        if (ViewTypeOf(table) is not { } viewType) return;
        writer.WriteStructure(property, () =>
        {
            writer.WriteBoolean("StreamEnabled", true);
            writer.WriteEnum("StreamViewType", viewType);
        });
    }

    /// <summary>The ARN of the table's stream, or null if it has none that is enabled.</summary>
    public string? EnabledArnOf(TableDefinition table) =>
        Setting.Of(table) is { IsEnabled: true } stream ? Repository.ArnOf(table, stream.Label).ToString() : null;

    /// <summary>The table with a new stream, which starts when the change applies. It is for the caller to save.</summary>
    /// <exception cref="ApiException">The table already has an enabled stream.</exception>
    public async ValueTask<TableDefinition> EnableAsync(TableDefinition table, StreamViewType viewType, CatalogChange change)
    {
        if (ViewTypeOf(table) is not null) throw StreamErrors.AlreadyEnabled(table.Name);

        // An earlier stream of this table, or of a deleted namesake, may have been made in the same millisecond.
        string label = (await Repository.UnusedArnAsync(table, change, IsoTime.WithoutZone)).Id;
        StreamBoundary start = await BoundaryAsync(table, change);
        string arn = Repository.ArnOf(table, label).ToString();
        Repository.Save(change.Commit, new StreamDefinition(arn, table.Region, table.Name, label, viewType, table.Key, table.Log, start));
        return Setting.With(table, new StreamSetting(label, viewType, IsEnabled: true))
            .StartLogging(change.Commit, ReaderOf(label), Timestamp.From(change.Now), StreamDefinition.Retention);
    }

    public TableAmendment? ReadCreate(Member body) => ReadSpecification(body, isNewTable: true) is { ViewType: { } viewType }
        ? (table, change) => EnableAsync(table, viewType, change)
        : null;

    public RequestedAmendment? ReadUpdate(Member body) => ReadSpecification(body, isNewTable: false) switch
    {
        null => null,
        { ViewType: { } viewType } => new((table, change) => EnableAsync(table, viewType, change)),
        _ => new(DisableAsync),
    };

    public async ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change)
    {
        if (ViewTypeOf(table) is not null) await DisableAsync(table, change);
    }

    public ValueTask DescribeAsync(TableView view, Utf8JsonWriter description)
    {
        WriteSpecification(description, "StreamSpecification", view.Table);
        if (Setting.Of(view.Table) is { } latest)
        {
            description.WriteString("LatestStreamLabel", latest.Label);
            description.WriteString("LatestStreamArn", $"{Repository.ArnOf(view.Table, latest.Label)}");
        }
        return ValueTask.CompletedTask;
    }

    private static string ReaderOf(string label) => $"stream/{label}";

    private static Specification? ReadSpecification(Member body, bool isNewTable) => body["StreamSpecification"].Structure(specification =>
    {
        bool isEnabled = specification["StreamEnabled"].Required().Boolean() ?? false;
        StreamViewType? viewType = specification["StreamViewType"].Enum<StreamViewType>();
        if (isEnabled && viewType is null) body.Faults.Add(StreamErrors.ViewTypeMissing(isNewTable));
        if (!isEnabled && viewType is not null) body.Faults.Add(StreamErrors.ViewTypeWhileDisabled(isNewTable));
        return new Specification(viewType);
    });

    private async ValueTask<TableDefinition> DisableAsync(TableDefinition table, CatalogChange change)
    {
        if (Setting.Of(table) is not { IsEnabled: true } setting) throw StreamErrors.NoneToDisable(table.Name);
        StreamDefinition stream = (await Repository.FindAsync($"{Repository.ArnOf(table, setting.Label)}", change: change))!;
        Repository.Save(change.Commit, stream with { End = await BoundaryAsync(table, change) });
        return Setting.With(table, setting with { IsEnabled = false })
            .StopLogging(change.Commit, ReaderOf(setting.Label), change.Now, StreamDefinition.Retention);
    }

    private async ValueTask<StreamBoundary> BoundaryAsync(TableDefinition table, CatalogChange change)
    {
        LogPosition[] positions = new LogPosition[table.Log.ShardCount];
        // A table that has never been saved has nothing in its log.
        for (int shard = 0; shard < positions.Length && table.Version > 0; shard++) positions[shard] = await store.EndOfLogAsync(table.Log, shard);
        return new StreamBoundary(change.Now, change.NextVersionOf(table), [.. positions]);
    }

    /// <param name="ViewType">Null for no stream.</param>
    private sealed record Specification(StreamViewType? ViewType);
}
