using System.Collections.Immutable;
using Stator.Engine.Access;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Capacity;

/// <summary>
/// Runs for as long as a table has scaling policies, and each minute moves its provisioned units towards their targets.
/// </summary>
/// <remarks>
/// Once an unused table has nowhere left to go, the job rests until use or a change of the table signals it.
/// </remarks>
internal sealed class AutoScaler(IStore store, Catalog catalog, UsageMeter meter, TimeProvider time)
    : Job<ScalingProgress>(JobKind, () => ScalingJson.Default.ScalingProgress), ITableHook
{
    private const string JobKind = "scaling";

    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan RestingWait = TimeSpan.FromDays(1);

    /// <summary>A table in use sends a signal every few seconds, and only one that ends a rest matters.</summary>
    public override TimeSpan Pause => TimeSpan.FromSeconds(10);

    public static string NameOf(Space meter) => $"{JobKind}/{(long)meter}";

    /// <summary>
    /// The table with a policy for a figure, which is brought into its range, or with none. The figure keeps its own
    /// registration, even if the policy is a copy of another's. It is for the caller to save, as are the next two.
    /// </summary>
    /// <exception cref="ApiException">The figure may not be lowered again yet.</exception>
    public TableDefinition SetPolicy(TableDefinition table, CapacityTarget target, ScalingPolicy? policy, CatalogChange change)
    {
        if (policy is null) return Replace(table, target, null, change);
        Registration registration =
            ScalingSetting.RegisteredFor(table, target)?.RegistrationIn(table) ?? new(change.Now, Tags: []);
        return Register(table, policy with { Registration = registration }, change);
    }

    /// <summary>The table with a range for a figure, which is brought into it.</summary>
    /// <exception cref="ApiException">The figure may not be lowered again yet.</exception>
    public TableDefinition Register(TableDefinition table, ScalingPolicy policy, CatalogChange change)
    {
        table = Replace(table, policy.Target, policy, change);
        long present = policy.Target.UnitsIn(table);
        long wanted = policy.Clamp(present);
        if (wanted == present || !ScalingSetting.AppliesTo(table)) return table;

        string cause = $"{(wanted > present ? "minimum" : "maximum")} capacity was set to {wanted}";
        return ScalingSetting.Scale(table, new ScalingActivity(Guid.NewGuid(), policy.Target, wanted, change.Now, cause));
    }

    /// <summary>The table with other settings for a figure, or with none, and the figure itself as it is.</summary>
    public TableDefinition Replace(TableDefinition table, CapacityTarget target, ScalingPolicy? policy, CatalogChange change)
    {
        ImmutableArray<ScalingPolicy> others = ScalingSetting.RegisteredIn(table).RemoveAll(other => other.Target == target);
        return WithPolicies(table, policy is null ? others : others.Add(policy), change);
    }

    /// <summary>The table with a new index's writes scaled like its own, if those are. It is for the caller to save.</summary>
    public TableDefinition ExtendWritePolicy(TableDefinition table, string index, CatalogChange change)
    {
        CapacityTarget target = new(index, AccessKind.Write);
        if (!ScalingSetting.AppliesTo(table) || ScalingSetting.PolicyOf(table, target with { Index = null }) is not { } policy) return table;
        return SetPolicy(table, target, policy with { Target = target, Name = target.DefaultPolicyName(table) }, change);
    }

    /// <summary>A policy goes with its index.</summary>
    public ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change)
    {
        TableDefinition table = update.After;
        bool IsObsolete(ScalingPolicy policy) => CapacityTarget.ThroughputOf(table, policy.Target.Index) is null;
        return new(WithPolicies(table, ScalingSetting.RegisteredIn(table).RemoveAll(IsObsolete), change));
    }

    public ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change)
    {
        WithPolicies(table, [], change);
        return ValueTask.CompletedTask;
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ScalingProgress> step)
    {
        ScalingProgress progress = step.State;
        step.Subject = catalog.ArnOf(progress.Region, progress.Table);
        if (progress.IsResting) return step.IsSignalled ? await ResumeAsync(step) : RestingWait;
        TimeSpan wait = progress.MeasuredAt + Period - time.GetUtcNow();
        if (wait > TimeSpan.Zero) return wait;

        await meter.RunAsync();
        return await catalog.ChangeAsync(async change =>
        {
            // If the table has gone, the same commit has cancelled this job.
            if (await change.FindAsync(new TableAddress(progress.Region, progress.Table)) is not { } before) return Period;
            Dictionary<CapacityTarget, double> used = await meter.CollectAsync(progress.Meter, change.Commit);
            (TableDefinition table, ScalingProgress next) = Track(before, progress, used, change.Now);
            step.Save(change.Commit, next);
            if (ReferenceEquals(table, before)) return Period;

            await change.SaveAsync(table);
            return Period;
        });
    }

    private static (TableDefinition Table, ScalingProgress Progress) Track(
        TableDefinition table, ScalingProgress progress, Dictionary<CapacityTarget, double> used, DateTimeOffset now)
    {
        if (!ScalingSetting.AppliesTo(table)) return (table, progress with { MeasuredAt = now, Trends = [], IsResting = true });

        DateTimeOffset start = progress.MeasuredAt;
        List<ScalingTrend> trends = [];
        foreach (ScalingPolicy policy in ScalingSetting.PoliciesOf(table))
        {
            CapacityTarget target = policy.Target;
            long provisioned = target.UnitsIn(table);
            ScalingTrend trend = progress.Trends.FirstOrDefault(earlier => earlier.Target == target)
                ?? new ScalingTrend(target, provisioned, start);
            // The figure may have been changed by a request, or by the scaling of another replica's writes.
            trend = trend.Provisioned == provisioned
                ? trend.After(start, used.GetValueOrDefault(target) / (now - start).TotalSeconds, policy.Tracking!)
                : trend.ScaledTo(provisioned, now);
            long wanted = trend.Wanted(policy, now);
            Throughput throughput = CapacityTarget.ThroughputOf(table, target.Index)!;
            if (wanted > provisioned || (wanted < provisioned && throughput.MayDecrease(now)))
            {
                string cause =
                    $"policy {policy.Name} {(wanted > provisioned ? "scaled out" : "scaled in")} from {provisioned}";
                table = ScalingSetting.Scale(table, new ScalingActivity(Guid.NewGuid(), target, wanted, now, cause));
                trend = trend.ScaledTo(wanted, now);
            }

            trends.Add(trend);
        }

        bool allAtRest = trends.Zip(ScalingSetting.PoliciesOf(table)).All(pair => pair.First.IsAtRest(pair.Second));
        bool isResting = used.Count == 0 && allAtRest;
        return (table, progress with { MeasuredAt = now, Trends = [.. trends], IsResting = isResting });
    }

    /// <summary>The use that ends a rest is recent, and must not be averaged over the whole of it.</summary>
    private async ValueTask<TimeSpan> ResumeAsync(JobStep<ScalingProgress> step)
    {
        DateTimeOffset periodStart = time.GetUtcNow() - Period;
        DateTimeOffset measuredAt = step.State.MeasuredAt > periodStart ? step.State.MeasuredAt : periodStart;
        Commit commit = new();
        step.Save(commit, step.State with { IsResting = false, MeasuredAt = measuredAt });
        await store.CommitAsync(commit);
        return TimeSpan.Zero;
    }

    /// <summary>Starts the job with the first policy, and ends it with the last.</summary>
    private TableDefinition WithPolicies(TableDefinition table, ImmutableArray<ScalingPolicy> policies, CatalogChange change)
    {
        ScalingSetting? present = ScalingSetting.Stored.Of(table);
        if (present is null && policies.IsEmpty) return table;

        Space space = present?.Meter ?? Spaces.New();
        string id = $"{(long)space}";
        if (present is null) Start(change.Commit, id, new ScalingProgress(table.Region, table.Name, space, change.Now, []));
        else Signal(change.Commit, id);
        ScalingSetting setting = new(space, policies) { Activities = present?.Activities };
        if (!policies.IsEmpty) return ScalingSetting.Stored.With(table, setting);
        Cancel(change.Commit, id);
        change.Commit.Drop(space);
        return ScalingSetting.Stored.With(table, null);
    }
}

/// <param name="MeasuredAt">The end of the last period whose use was collected.</param>
/// <param name="IsResting">Whether further periods without use would change nothing.</param>
internal sealed record ScalingProgress(
    string Region,
    string Table,
    Space Meter,
    DateTimeOffset MeasuredAt,
    ImmutableArray<ScalingTrend> Trends,
    bool IsResting = false);
