using System.Text.Json;
using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Features.Items;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Transactions;

internal sealed class TransactGetItems(Catalog catalog, TransactionReader reader)
    : Operation<TransactGetItems.Request>(nameof(TransactGetItems), OperationKind.Read)
{
    private static readonly ClauseReader GetClauses = ClauseReader.Get.ExpressionsOnly();

    internal sealed record Request(List<GetRequest> Gets, CapacityDetail Capacity);

    public override ValidationRule Validation { get; } = ValidationRule.Current with { ReportedAlone = [] };

    protected override AdmissionNeeds Needs => new(GathersItems: true);

    protected override Request Read(Member body) => new(
        body["TransactItems"].Required().List(item => item["Get"].Required().Structure(ReadGet)!, 1, Limits.MaxTransactionActions)!,
        ConsumedCapacity.ReadDetail(body));

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        request.Gets.ConvertAll(get => new RequestedAccess(nameof(GetItem), AccessKind.Read, get.TableName) { Items = get });

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        List<(Table, Item)> items = [];
        foreach (GetRequest get in request.Gets)
        {
            TransactionSteps.RequireOwnRegion(call, get.TableName, items.Count, "Get");
            Table table = await catalog.CachedOpenTableAsync(call, get.TableName);
            table.RequireScalarKeys(get.Clauses.EnteredAttributes);
            items.Add((table, get.Key));
        }

        TransactionRead[] reads = await reader.ReadAsync(items);

        CapacityByTable capacity = new(request.Capacity, AccessKind.Read);
        call.Response.WriteStructures("Responses", request.Gets.Zip(reads), answer =>
        {
            (GetRequest get, TransactionRead read) = answer;
            WriteItem(call.Response, read.Record, get.Clauses.Projection);
            capacity.Add(get.TableName, read.Cost);
        });
        capacity.WriteTo(call.Response);
    }

    /// <summary>Unlike GetItem, this leaves out an item of which the projection matches nothing.</summary>
    private static void WriteItem(Utf8JsonWriter writer, byte[]? record, Projection? projection)
    {
        if (record is null || projection is null)
        {
            writer.WriteItemMember(record, projection: null);
            return;
        }
        using ProjectedJson projected = projection.Apply(new ItemRecord(record));
        if (projected.IsEmpty) return;
        writer.WritePropertyName("Item"u8);
        writer.WriteRawValue(projected.Json, skipInputValidation: true);
    }

    private static GetRequest ReadGet(Member get) =>
        new(get.RequiredTableName(), get["Key"].Required().Item()!, GetClauses.Read(get));
}
