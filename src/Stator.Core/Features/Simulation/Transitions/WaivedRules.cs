using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Features.Capacity;
using Stator.Features.Replication;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Simulation.Transitions;

/// <summary>
/// DynamoDB's rules on global tables and KMS keys that Stator otherwise waives, because everyday tests break them.
/// </summary>
internal sealed class WaivedRules(TransitionEvents events) : ClientChangeHook, IWholeRequestRule
{
    private static readonly TimeSpan SourceIsKept = TimeSpan.FromHours(24);

    /// <summary>The replicas that each table has been the source of.</summary>
    private readonly ChangeHistory<(TableAddress Address, Guid Uuid)> _sourced = new();

    public ValueTask<ApiException?> CheckRequestAsync(Caller caller, IReadOnlyList<RequestedAccess> accesses) =>
        SimulatedRequest.Current is { Operation: "CreateGlobalTable" } request
            ? new(events.Refused(request, Effect.Refusal, request.TableName, QuotaErrors.LegacyVersionNotSupported()))
            : default;

    protected override async ValueTask OnCreatingAsync(SimulatedRequest request, TableDefinition table, CatalogChange change)
    {
        Refuse(request, table, FindForeignKey(table));
        if (await SourceOfAsync(request, table, change) is not { } source) return;

        Refuse(request, table, FindUnscaledWrites(source, CapacityTarget.ResourcesOf(source)));
        _sourced.Note(source, (TableAddress.Of(table), table.Uuid), change);
    }

    protected override async ValueTask OnUpdatingAsync(SimulatedRequest request, TableUpdate update, CatalogChange change)
    {
        (TableDefinition before, TableDefinition after, _) = update;
        if (before.KmsKeyArn != after.KmsKeyArn) Refuse(request, after, FindForeignKey(after));

        bool addsIndex = after.GlobalIndexes.Any(index => before.FindIndex(index.Name) is null);
        if (addsIndex && await GlobalTable.OfAsync(before, change) is { IsLegacy: false, IsVisible: true })
        {
            Refuse(request, after, FindUnscaledWrites(after, before.GlobalIndexes.Select(index => index.Name)));
        }
    }

    protected override async ValueTask OnRemovingAsync(SimulatedRequest request, TableDefinition table, CatalogChange change)
    {
        foreach (((TableAddress address, Guid uuid), _) in _sourced.Since(table, change.Now - SourceIsKept))
        {
            if ((await change.FindAsync(address))?.Uuid == uuid) Refuse(request, table, QuotaErrors.SourceOfNewReplica());
        }
    }

    private static ApiException? FindForeignKey(TableDefinition table) =>
        table.KmsKeyArn?.Split(':') is [_, _, _, string region, _, ..] && region != table.Region
            ? QuotaErrors.KeyOfAnotherRegion(region)
            : null;

    /// <param name="resources">Names of indexes, and null for the table itself.</param>
    private static ApiException? FindUnscaledWrites(TableDefinition table, IEnumerable<string?> resources) => resources
        .Where(_ => ScalingSetting.AppliesTo(table))
        .Where(index => ScalingSetting.PolicyOf(table, new CapacityTarget(index, AccessKind.Write)) is null)
        .Select(index => QuotaErrors.WritesNotScaled(isOfIndex: index is not null))
        .FirstOrDefault();

    private void Refuse(SimulatedRequest request, TableDefinition table, ApiException? error)
    {
        if (error is not null) throw events.Refused(request, Effect.Refusal, table.Name, error);
    }
}
