using System.Text.Json;
using Stator.Engine.Access;
using Stator.Features.Items;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Queries;

/// <summary>One page of a query or scan. It writes each item to the answer as it is read, so it holds none of them.</summary>
internal sealed class Page
{
    private const int FetchBatchItems = 32;

    private readonly PagePlan _plan;
    private readonly Utf8JsonWriter _items;
    private readonly RecordFilter? _filter;
    private long _bytesRead;
    private long _bytesFetched;

    private Page(PagePlan plan, Utf8JsonWriter items)
    {
        (_plan, _items) = (plan, items);
        _filter = plan.Filter is null ? null : new RecordFilter(plan.Filter, plan.Index);
    }

    public int Count { get; private set; }

    public int ScannedCount { get; private set; }

    /// <summary>What counts toward the page's size limit.</summary>
    public long Bytes => _bytesRead + _bytesFetched;

    /// <summary>The key to go on from. As in DynamoDB it is set whenever the page filled before the final key, even if no item follows.</summary>
    public Item? LastKey { get; private set; }

    public ConsumedCapacity Capacity
    {
        get
        {
            ConsumedCapacity used = new();
            used.Add(_plan.Index, ConsumedCapacity.ReadUnits(_bytesRead, _plan.IsConsistent));
            if (_bytesFetched > 0) used.Add(null, ConsumedCapacity.ReadUnits(_bytesFetched, _plan.IsConsistent));
            return used;
        }
    }

    /// <param name="items">Is inside the array that the items go in.</param>
    public static async ValueTask<Page> ReadAsync(IStoreReader store, IReadShaper? shaper, PagePlan plan, Utf8JsonWriter items)
    {
        if (shaper is not null)
        {
            (store, int limit, Item? emptyUpTo) = await shaper.ShapeAsync(plan.ToRead());
            if (emptyUpTo is not null) return new Page(plan, items) { LastKey = emptyUpTo };
            plan = plan with { Limit = limit };
        }

        Page page = new(plan, items);
        if (plan.FetchesFromTable) await page.ReadThroughIndexAsync(store);
        else await store.ScanAsync(plan.Range, plan.Direction, plan.Limit, page.Visit);
        return page;
    }

    private bool Visit(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        ItemRecord record = new(value);
        Offer(record);
        return CountAndContinue(key, record);
    }

    private async ValueTask ReadThroughIndexAsync(IStoreReader store)
    {
        for (KeyRange rest = _plan.Range; ;)
        {
            List<StoreEntry> entries = await store.ReadBatchAsync(rest, Math.Min(FetchBatchItems, _plan.Limit - ScannedCount), _plan.Direction);
            if (entries.Count == 0) return;
            byte[]?[] items = await store.GetManyAsync(entries.ConvertAll(entry => _plan.Table.Layout.Encode(new ItemRecord(entry.Value).ToItem())));
            foreach ((StoreEntry entry, byte[]? item) in entries.Zip(items))
            {
                // Each fetch is billed, and counts toward the page, in whole read units. The item may have moved or gone meanwhile.
                _bytesFetched += (long)ConsumedCapacity.ReadUnits(ItemRecord.SizeOf(item), consistent: true) * Limits.ReadUnitBytes;
                if (item is not null && ByteArrayComparer.Instance.Equals(entry.Key, _plan.Index!.EntryKeyOf(new ItemRecord(item).ToItem())))
                {
                    Offer(new ItemRecord(item));
                }
                if (!CountAndContinue(entry.Key, new ItemRecord(entry.Value))) return;
            }
            rest = rest.After(entries[^1].Key, _plan.Direction);
        }
    }

    private void Offer(ItemRecord record)
    {
        if (_filter?.Matches(record) == false) return;
        Count++;
        if (_plan.CountsOnly) return;

        // The filter has passed over texts unchecked, and may have stopped early.
        if (_filter is not null && _plan.Projection is null) new ItemScanner(record.Json).CheckItem();
        if (_plan.Shape is null) _items.WriteRecord(record, _plan.Projection);
        else _items.WriteItem(_plan.Shape(record.ToItem(_plan.Projection?.Attributes)));
    }

    /// <summary>The item that takes the page to its size limit is still part of it.</summary>
    private bool CountAndContinue(ReadOnlySpan<byte> key, ItemRecord record)
    {
        _bytesRead += record.Size;
        if (++ScannedCount < _plan.Limit && Bytes < _plan.MaxBytes) return true;
        if (!key.SequenceEqual(_plan.FinalKey)) LastKey = record.ToItem(_plan.Layout.Names);
        return false;
    }
}
