using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Transactions;

/// <summary>An item's record, if it exists, and the cost of reading it in a transaction.</summary>
internal readonly record struct TransactionRead(byte[]? Record, ConsumedCapacity Cost);

/// <summary>Reads items as they all were at one instant.</summary>
internal sealed class TransactionReader(ItemReader reader, AccessGate gate)
{
    /// <param name="items">Each with a key as the request gave it.</param>
    public async ValueTask<TransactionRead[]> ReadAsync(IReadOnlyList<(Table Table, Item Key)> items)
    {
        ItemAddress[] addresses = TransactionSteps.BindEach(items.Count, i => new ItemAddress(items[i].Table, items[i].Table.StoreKeyOf(items[i].Key)));
        TransactionSteps.RequireDistinctItems(addresses.Select(address => address.Key));
        TableAccess[] accesses = [.. items.Select(item => new TableAccess(AccessKind.Read, item.Table, Key: item.Key))];
        TransactionSteps.RequireUnthrottled(gate, accesses);

        byte[]?[] records = await reader.ReadAsync(addresses);
        if (records.Sum(ItemRecord.SizeOf) > Limits.MaxTransactionBytes) throw TransactionErrors.ResponseTooLarge();
        return [.. records.Select((record, i) => new TransactionRead(record, gate.Served(accesses[i], CostOf(record))))];
    }

    public static ConsumedCapacity CostOf(byte[]? record) =>
        ConsumedCapacity.OnTable(ConsumedCapacity.ReadUnits(ItemRecord.SizeOf(record), consistent: true)).InTransaction();
}
