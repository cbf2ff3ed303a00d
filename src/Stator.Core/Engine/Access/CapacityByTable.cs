using System.Text.Json;
using Stator.Protocol;

namespace Stator.Engine.Access;

/// <summary>
/// The capacity that a batch or transaction used on each table, by the name or ARN that the request gave.
/// </summary>
/// <param name="transactionKind">Set for a transaction.</param>
internal sealed class CapacityByTable(CapacityDetail detail, AccessKind? transactionKind = null)
{
    private readonly OrderedDictionary<string, ConsumedCapacity> _tables = [];

    public void Add(string tableName, ConsumedCapacity used)
    {
        if (detail == CapacityDetail.None) return;
        if (!_tables.TryGetValue(tableName, out ConsumedCapacity? total))
        {
            _tables[tableName] = total = new ConsumedCapacity();
        }

        total.Add(used);
    }

    /// <summary>Writes the member <c>ConsumedCapacity</c>, if it was asked for.</summary>
    public void WriteTo(Utf8JsonWriter writer)
    {
        if (detail == CapacityDetail.None) return;
        writer.WriteStructures(
            nameof(ConsumedCapacity),
            _tables,
            table => table.Value.WriteMembers(writer, table.Key, detail, transactionKind));
    }
}
