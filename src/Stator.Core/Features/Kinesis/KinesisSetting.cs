using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Stator.Engine.Followers;
using Stator.Engine.Tables;
using Stator.Model;

namespace Stator.Features.Kinesis;

/// <summary>Only the last three are stored. The others appear in the answer to the request that starts a change.</summary>
internal enum DestinationStatus
{
    Enabling,
    Updating,
    Disabling,
    Active,
    Disabled,
    EnableFailed,
}

internal enum TimePrecision
{
    Millisecond,
    Microsecond,
}

/// <param name="Precision">Null if none was asked for. Times are then in milliseconds.</param>
/// <param name="Failure">Why it could not be enabled.</param>
internal sealed record KinesisDestination(string StreamArn, DestinationStatus Status, TimePrecision? Precision, string? Failure = null);

/// <summary>A table's destinations, the one that was changed last first. At most one is active.</summary>
internal sealed record KinesisSetting(ImmutableArray<KinesisDestination> Destinations)
{
    /// <summary>Stator's own limit. Disabled and failed destinations stay listed, and the oldest of them give way.</summary>
    private const int MaxListed = 20;

    private static readonly TableSetting<KinesisSetting> Stored = new("kinesis", () => KinesisJson.Default.KinesisSetting);

    public static ImmutableArray<KinesisDestination> Of(TableDefinition table) => Stored.Of(table)?.Destinations ?? [];

    public static KinesisDestination? Find(TableDefinition table, string streamArn) =>
        Of(table).FirstOrDefault(destination => destination.StreamArn == streamArn);

    /// <summary>The table with this destination in place of any for the same stream.</summary>
    public static TableDefinition With(TableDefinition table, KinesisDestination destination)
    {
        IEnumerable<KinesisDestination> others = Of(table).Where(other => other.StreamArn != destination.StreamArn);
        return Stored.With(table, new KinesisSetting([destination, .. others.Take(MaxListed - 1)]));
    }
}

/// <summary>All that the job needs to write records, which it may still do once the table has gone.</summary>
internal sealed record KinesisTarget(string StreamName, TimePrecision? Precision, KeyDefinition Key);

[JsonSourceGenerationOptions(
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    Converters =
    [
        typeof(JsonStringEnumConverter<AttributeType>),
        typeof(JsonStringEnumConverter<DestinationStatus>),
        typeof(JsonStringEnumConverter<TimePrecision>),
    ])]
[JsonSerializable(typeof(KinesisSetting))]
[JsonSerializable(typeof(FollowerProgress<KinesisTarget>))]
internal sealed partial class KinesisJson : JsonSerializerContext;
