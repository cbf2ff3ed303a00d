using System.Text.Json;
using Stator.Engine.Access;
using Stator.Expressions;
using Stator.Features.Queries;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.PartiQL;

/// <summary>One page of a SELECT: a run of queries, or one scan, that share the page's limits.</summary>
/// <param name="items">Is inside the array that the items go in.</param>
internal sealed class SelectPage(IStore store, AccessGate gate, SelectPlan plan, int limit, Utf8JsonWriter items)
{
    /// <summary>Developer Guide, "PartiQL arithmetic, comparison, and logical operators", on IN.</summary>
    private const int MaxPartitions = 10;

    private int _itemsLeft = limit;
    private long _bytesLeft = Limits.MaxPageBytes;

    public ConsumedCapacity Capacity { get; } = new();

    /// <summary>Reads the page, and returns where the next one starts, if there may be one.</summary>
    public async ValueTask<NextToken?> ReadAsync(NextToken start)
    {
        if (start != default && start.Partition >= plan.Partitions.Count) throw StatementErrors.BadNextToken();
        byte[]? after = start.LastKey is null ? null : plan.Pages.StoreKeyOfStart(start.LastKey);
        for (int position = start.Partition; position < plan.Partitions.Count; position++, after = null)
        {
            if (position - start.Partition == MaxPartitions) return new NextToken(position, null);
            TableAccess access = new(AccessKind.Read, plan.Pages.Table, plan.Pages.Index, plan.Partitions[position]);
            // What has been read is paid for, so throttling only cuts the page short.
            if (gate.Throttle(access) is { } error) return position > start.Partition ? new NextToken(position, null) : throw error;
            if (await ReadPartitionAsync(access, after) is { } lastKey) return new NextToken(position, lastKey);
        }
        return null;
    }

    /// <summary>Returns the last key read, if the page filled.</summary>
    private async ValueTask<Item?> ReadPartitionAsync(TableAccess access, byte[]? after)
    {
        foreach ((KeyRange range, Condition? filter) in plan.ReadsIn(access.Key, after))
        {
            Page page = await Page.ReadAsync(store, plan.Pages with { Range = range, Filter = filter, Limit = _itemsLeft, MaxBytes = _bytesLeft }, items);
            Capacity.Add(gate.Served(access, page.Capacity));
            if (page.LastKey is not null) return page.LastKey;
            _itemsLeft -= page.ScannedCount;
            _bytesLeft -= page.Bytes;
        }
        return null;
    }
}
