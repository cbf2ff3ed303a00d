using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Seeds;

/// <summary>Adds items that a table lacks, and never replaces one.</summary>
/// <remarks>
/// It uses the write path itself, not PutItem: a table's capacity limits are for its clients, and must not stall a
/// start.
/// </remarks>
internal static class SeedWriter
{
    private const int ItemsPerCommit = Limits.MaxTransactionActions;

    /// <param name="items">Valid for the table.</param>
    public static async Task<(long Added, long Present)> AddMissingAsync(
        WritePath path, Func<ValueTask<Table>> currentTable, IEnumerable<Item> items)
    {
        (long added, long all) = (0, 0);
        foreach (Item[] batch in items.Chunk(ItemsPerCommit))
        {
            all += batch.Length;
            for (int attempt = 1; ; attempt++)
            {
                try
                {
                    added += await CommitAsync(path, await currentTable(), batch);
                    break;
                }
                catch (StaleReadException)
                {
                    await Contention.BackOffAsync(attempt);
                }
            }
        }

        return (added, all - added);
    }

    private static async Task<int> CommitAsync(WritePath path, Table table, Item[] batch)
    {
        (LockedItem Write, Item Item)[] puts =
        [
            .. batch.Select(item => (Write: new LockedItem(table, table.StoreKeyOfItem(item)), item))
                .DistinctBy(put => put.Write.Key, ByteArrayComparer.Instance),
        ];
        await path.WriteAsync([.. puts.Select(put => put.Write)], _ =>
        {
            foreach ((LockedItem write, Item item) in puts.Where(put => put.Write.Stored is null)) write.Put(item);
            return true;
        });
        return puts.Count(put => put.Write.Intent == WriteIntent.Put);
    }
}
