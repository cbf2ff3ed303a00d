using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Backups;

/// <summary>A table's point-in-time recovery. It is only a hold on the change log: a restore rewinds the live items.</summary>
/// <param name="Since">The log has every change from this time on, as far as they are within the period.</param>
internal sealed record RecoverySetting(DateTimeOffset Since, int Days)
{
    /// <summary>DynamoDB API Reference, "PointInTimeRecoverySpecification". It is also the default.</summary>
    public const int MaxDays = 35;
    public const string LogReader = "recovery";

    public static TableSetting<RecoverySetting> Stored { get; } = new("recovery", () => BackupJson.Default.RecoverySetting);

    public static void WriteDescription(Utf8JsonWriter writer, TableDefinition table, DateTimeOffset now)
    {
        RecoverySetting? recovery = Stored.Of(table);
        writer.WriteStartObject("ContinuousBackupsDescription");
        writer.WriteString("ContinuousBackupsStatus", "ENABLED");
        writer.WriteStartObject("PointInTimeRecoveryDescription");
        writer.WriteString("PointInTimeRecoveryStatus", recovery is null ? "DISABLED" : "ENABLED");
        writer.WriteLong("RecoveryPeriodInDays", recovery?.Days);
        writer.WriteInstant("EarliestRestorableDateTime", recovery?.Earliest(now));
        writer.WriteInstant("LatestRestorableDateTime", recovery is null ? null : now);
        writer.WriteEndObject();
        writer.WriteEndObject();
    }

    /// <exception cref="ApiException">The table has no point-in-time recovery.</exception>
    public static RecoverySetting RequiredOf(TableDefinition table) => Stored.Of(table) ?? throw BackupErrors.RecoveryNotEnabled(table.Name);

    public DateTimeOffset Earliest(DateTimeOffset now) => now.AddDays(-Days) is { } oldest && oldest > Since ? oldest : Since;

    /// <summary>The instant to read for a time that a request gives, or null if that is outside the window.</summary>
    /// <remarks>Some clients send whole seconds, so the second in which the window starts stands for its start.</remarks>
    public DateTimeOffset? Admit(DateTimeOffset asked, DateTimeOffset now)
    {
        DateTimeOffset earliest = Earliest(now);
        if (asked > now || asked.ToUnixTimeSeconds() < earliest.ToUnixTimeSeconds()) return null;
        return asked < earliest ? earliest : asked;
    }
}
