using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Backups;

internal static class TableFilling
{
    /// <summary>Writes a batch of a restore or import, in one commit with the job's progress.</summary>
    /// <param name="items">Distinct store keys, each with its item, or with null to delete it.</param>
    public static async ValueTask FillAsync(this WritePath writes, Table table, List<(byte[] Key, Item? Item)> items, Action<Commit> saveProgress)
    {
        LockedItem[] itemWrites = [.. items.Select(item => new LockedItem(table, item.Key))];
        await writes.WriteAsync([.. itemWrites], commit =>
        {
            for (int i = 0; i < itemWrites.Length; i++)
            {
                if (items[i].Item is { } item) itemWrites[i].Put(item);
                else itemWrites[i].Delete();
            }
            saveProgress(commit);
            return true;
        });
    }
}
