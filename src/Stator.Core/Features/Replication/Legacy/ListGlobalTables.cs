using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Replication.Legacy;

internal sealed class ListGlobalTables(IStore store)
    : Operation<ListGlobalTables.Request>(nameof(ListGlobalTables), OperationKind.Read)
{
    /// <param name="Region">If set, only the global tables with a replica there are listed.</param>
    internal sealed record Request(string? After, int Limit, string? Region);

    protected override Request Read(Member body) => new(
        body["ExclusiveStartGlobalTableName"].Name(),
        Math.Min(body["Limit"].Integer(min: 1) ?? Limits.MaxListedTables, Limits.MaxListedTables),
        body["RegionName"].Region());

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(resource: null)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        KeyRange range = KeyRange.StartingWith(GlobalTable.StoreKeyOf(GlobalTable.LegacyId("")));
        if (request.After is not null) range = range.After(GlobalTable.StoreKeyOf(GlobalTable.LegacyId(request.After)));
        List<GlobalTable> tables = await store.ReadAllAsync(range)
            .Select(entry => GlobalTable.Parse(entry.Value))
            .Where(table => request.Region is null || table.Regions.Contains(request.Region))
            .Take(request.Limit + 1)
            .ToListAsync();

        call.Response.WriteStructures("GlobalTables", tables.Take(request.Limit), table => LegacyGlobalTables.WriteSummary(call.Response, table));
        if (tables.Count > request.Limit) call.Response.WriteString("LastEvaluatedGlobalTableName", tables[request.Limit - 1].Name);
    }
}
