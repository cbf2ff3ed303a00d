using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Items;

internal sealed class GetItem(Catalog catalog, ItemReader reader, TrafficGate traffic) : Operation<GetItem.Request>(nameof(GetItem))
{
    internal sealed record Request(string TableName, Item Key, bool IsConsistent, CapacityDetail Capacity, Clauses Clauses);

    protected override Request Read(Member body) => new(
        body.RequiredTableName(),
        body["Key"].Required().Item()!,
        body["ConsistentRead"].Boolean() ?? false,
        ConsumedCapacity.ReadDetail(body),
        ClauseReader.Get.Read(body));

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        Table table = await catalog.TableForItemsAsync(call, request.TableName);
        ItemAddress address = new(table, table.StoreKeyOf(request.Key));
        table.RequireScalarKeys(request.Clauses.EnteredAttributes);
        Access access = new(AccessKind.Read, table, Key: request.Key);
        traffic.Admit(access);

        byte[]? record = await reader.ReadAsync(address);

        call.Response.WriteItemMember(record, request.Clauses.Projection);
        ConsumedCapacity used = ConsumedCapacity.OnTable(ConsumedCapacity.ReadUnits(ItemRecord.SizeOf(record), request.IsConsistent));
        traffic.Served(access, used).WriteTo(call.Response, request.TableName, request.Capacity);
    }
}
