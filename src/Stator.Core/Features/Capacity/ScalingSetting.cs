using System.Collections.Immutable;
using System.Text.Json.Serialization;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Capacity;

/// <summary>A table's auto scaling. A table with no registered figure has no setting.</summary>
/// <param name="Meter">The space where the servers put the use that they have measured.</param>
internal sealed record ScalingSetting(Space Meter, ImmutableArray<ScalingPolicy> Policies)
{
    /// <summary>Stator's own limit, for a table with its indexes. It keeps the definition small.</summary>
    private const int MaxActivities = 50;

    /// <summary>The latest changes, oldest first. Null if there have been none.</summary>
    public IReadOnlyList<ScalingActivity>? Activities { get; init; }

    public static TableSetting<ScalingSetting> Stored { get; } = new("scaling", () => ScalingJson.Default.ScalingSetting);

    /// <summary>A table that becomes on-demand keeps its policies, which lie idle until it is provisioned again.</summary>
    public static bool AppliesTo(TableDefinition table) => table.BillingMode == BillingMode.Provisioned;

    /// <summary>All figures that have a range, with or without tracking.</summary>
    public static ImmutableArray<ScalingPolicy> RegisteredIn(TableDefinition table) => Stored.Of(table)?.Policies ?? [];

    public static ScalingPolicy? RegisteredFor(TableDefinition table, CapacityTarget target) =>
        RegisteredIn(table).FirstOrDefault(policy => policy.Target == target);

    /// <summary>Those that have tracking. The rest count as disabled, as on AWS.</summary>
    public static ImmutableArray<ScalingPolicy> PoliciesOf(TableDefinition table) =>
        RegisteredIn(table).RemoveAll(policy => policy.Tracking is null);

    public static ScalingPolicy? PolicyOf(TableDefinition table, CapacityTarget target) =>
        RegisteredFor(table, target) is { Tracking: not null } policy ? policy : null;

    /// <summary>The table with a registered figure changed, and a record of that.</summary>
    /// <exception cref="ApiException">It is a decrease, and there have been too many.</exception>
    public static TableDefinition Scale(TableDefinition table, ScalingActivity activity)
    {
        ScalingSetting setting = Stored.Of(table)!;
        setting = setting with { Activities = [.. (setting.Activities ?? []).Append(activity).TakeLast(MaxActivities)] };
        return Stored.With(activity.Target.Provision(table, activity.Units, activity.At), setting);
    }
}

/// <summary>A figure's range, and the tracking that moves it within that.</summary>
/// <param name="Name">Null, as is <paramref name="Tracking"/>, for a scalable target that has no policy yet.</param>
internal sealed record ScalingPolicy(
    CapacityTarget Target, long MinimumUnits, long MaximumUnits, string RoleArn, string? Name, TargetTracking? Tracking)
{
    /// <summary>Null if format 1 stored the policy.</summary>
    public Registration? Registration { get; init; }

    public Registration RegistrationIn(TableDefinition table) => Registration ?? new Registration(table.CreatedAt, Tags: []);

    public long Clamp(double units) => Math.Clamp(long.CreateSaturating(Math.Ceiling(units)), MinimumUnits, MaximumUnits);
}

/// <summary>What only Application Auto Scaling's own API shows and changes of a figure.</summary>
/// <param name="SuspendsSchedules">There are no scheduled actions, so it is only recorded.</param>
/// <param name="PolicyCreatedAt">Null if the policy came with the registration.</param>
internal sealed record Registration(
    DateTimeOffset CreatedAt, ImmutableArray<Tag> Tags,
    bool SuspendsScaleIn = false, bool SuspendsScaleOut = false, bool SuspendsSchedules = false, DateTimeOffset? PolicyCreatedAt = null);

/// <summary>A change that auto scaling has made to a figure.</summary>
internal sealed record ScalingActivity(Guid Id, CapacityTarget Target, long Units, DateTimeOffset At, string Cause);

/// <summary>The API's <c>TargetTrackingScalingPolicyConfiguration</c>. The cooldowns are in seconds.</summary>
/// <param name="TargetValue">The percentage of the provisioned units that should be in use.</param>
internal sealed record TargetTracking(
    double TargetValue, bool? DisableScaleIn = null, int? ScaleInCooldown = null, int? ScaleOutCooldown = null);

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, UseStringEnumConverter = true)]
[JsonSerializable(typeof(ScalingSetting))]
[JsonSerializable(typeof(ScalingProgress))]
[JsonSerializable(typeof(MeasuredUse[]))]
internal sealed partial class ScalingJson : JsonSerializerContext;
