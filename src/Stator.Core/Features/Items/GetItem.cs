using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Items;

internal sealed class GetItem(Catalog catalog, ItemReader reader, AccessGate gate)
    : Operation<GetItem.Request>(nameof(GetItem), OperationKind.Read)
{
    internal sealed record Request(string TableName, Item Key, bool IsConsistent, CapacityDetail Capacity, Clauses Clauses) : IItemSelection
    {
        public IEnumerable<string> Attributes => Key.Names.Concat(Clauses.Attributes);

        public bool ReturnsWholeItems => Clauses.Projection is null;

        public IEnumerable<Item>? KeysIn(KeyLayout layout) => [Key];
    }

    public override ValidationRule Validation => ValidationRule.Current;

    protected override Request Read(Member body) => new(
        body.RequiredTableName(),
        body["Key"].Required().Item()!,
        body["ConsistentRead"].Boolean() ?? false,
        ConsumedCapacity.ReadDetail(body),
        ClauseReader.Get.Read(body));

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        [AccessTo(request.TableName, items: request)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        Table table = await catalog.CachedOpenTableAsync(call, request.TableName);
        ItemAddress address = new(table, table.StoreKeyOf(request.Key));
        table.RequireScalarKeys(request.Clauses.EnteredAttributes);
        TableAccess access = new(AccessKind.Read, table, Key: request.Key);
        gate.RequireUnthrottled(access);

        byte[]? record = await reader.ReadAsync(address);

        call.Response.WriteItemMember(record, request.Clauses.Projection);
        ConsumedCapacity used = ConsumedCapacity.OnTable(ConsumedCapacity.ReadUnits(ItemRecord.SizeOf(record), request.IsConsistent));
        gate.Served(access, used).WriteTo(call.Response, request.TableName, request.Capacity);
    }
}
