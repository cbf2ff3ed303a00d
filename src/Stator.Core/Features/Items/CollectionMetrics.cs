using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Items;

/// <summary>Estimates the size of item collections: the items of one partition, in a table that has a local index.</summary>
internal sealed class CollectionMetrics(IStore store)
{
    private const string Property = "ItemCollectionMetrics";
    private const long Gigabyte = 1L << 30;

    /// <summary>So few items, each with an entry in every local index, cannot fill a gigabyte.</summary>
    private const int ItemsSurelyUnderGigabyte = (int)(Gigabyte / (Limits.MaxItemBytes * (1 + Limits.MaxLocalIndexes)));

    private enum Wanted
    {
        Size,
        None,
    }

    public static bool ReadWanted(Member body) => body["ReturnItemCollectionMetrics"].Enum<Wanted>() == Wanted.Size;

    /// <summary>Writes the member for a single write.</summary>
    public async ValueTask WriteAsync(Utf8JsonWriter writer, ItemAction action)
    {
        if (!HasCollections(action)) return;
        writer.WritePropertyName(Property);
        await WriteCollectionAsync(writer, action.Write.Table, CollectionKeyOf(action));
    }

    /// <summary>Writes the member for a batch or transaction: each collection once, under the table's name as the request gave it.</summary>
    public async ValueTask WriteAsync(Utf8JsonWriter writer, IEnumerable<(string TableName, ItemAction Action)> actions)
    {
        ILookup<string, ItemAction> tables = actions.Where(entry => HasCollections(entry.Action)).ToLookup(entry => entry.TableName, entry => entry.Action);
        if (tables.Count == 0) return;
        writer.WriteStartObject(Property);
        foreach (IGrouping<string, ItemAction> table in tables)
        {
            writer.WriteStartArray(table.Key);
            foreach (Item key in table.Select(CollectionKeyOf).Distinct()) await WriteCollectionAsync(writer, table.First().Write.Table, key);
            writer.WriteEndArray();
        }
        writer.WriteEndObject();
    }

    private static bool HasCollections(ItemAction action) =>
        action.Kind != ActionKind.ConditionCheck && action.Write.Table.Indexes.Any(index => index.Kind.IsInItemCollection);

    private static Item CollectionKeyOf(ItemAction action)
    {
        string name = action.Write.Table.Definition.Key.Partition[0].Name;
        return Item.Of(new NamedValue(name, action.Access.Key![name]!));
    }

    private async ValueTask WriteCollectionAsync(Utf8JsonWriter writer, Table table, Item key)
    {
        long upperBound = await UpperBoundAsync(table, key);
        writer.WriteStartObject();
        writer.WriteItem("ItemCollectionKey", key);
        writer.WriteStartArray("SizeEstimateRangeGB");
        writer.WriteNumberValue(0.0m);
        writer.WriteNumberValue(upperBound + 0.0m);
        writer.WriteEndArray();
        writer.WriteEndObject();
    }

    /// <summary>A bound in gigabytes that holds and is cheap: the whole table's size, unless the partition has few items.</summary>
    private async ValueTask<long> UpperBoundAsync(Table table, Item key)
    {
        Usage total = await store.UsageAsync(table.Definition.Id);
        foreach (TableIndex index in table.Indexes.Where(index => index.Kind.IsInItemCollection)) total += await store.UsageAsync(index.Definition.Id);
        if (total.Bytes < Gigabyte) return 1;

        int items = 0;
        KeyRange partition = KeyRange.StartingWith(table.Layout.Encode(key, attributeCount: 1));
        await store.ScanAsync(partition, ScanDirection.Forward, ItemsSurelyUnderGigabyte, (_, _) => ++items < ItemsSurelyUnderGigabyte);
        return items < ItemsSurelyUnderGigabyte ? 1 : (total.Bytes / Gigabyte) + 1;
    }
}
