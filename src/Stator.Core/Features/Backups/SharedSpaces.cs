using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Features.Backups;

/// <summary>Counts the users of a space of items, so that a table or backup can be deleted while a snapshot reads it.</summary>
/// <remarks>
/// The owner is one user and each snapshot another. The last to release the space drops it. Only the number of users beyond one is
/// stored, and only while there are any. A change reads that number as it was before, so it may share or release a space only once.
/// </remarks>
internal static class SharedSpaces
{
    /// <summary>Keeps the counts apart from the backups' descriptions, whose hash is zero.</summary>
    private const uint CountsHash = 1;

    public static async ValueTask<bool> IsSharedAsync(CatalogChange change, Space space) => await FurtherUsersAsync(change, space) > 0;

    public static async ValueTask ShareAsync(CatalogChange change, Space space) => Save(change, space, await FurtherUsersAsync(change, space) + 1);

    public static async ValueTask ReleaseAsync(CatalogChange change, Space space)
    {
        int furtherUsers = await FurtherUsersAsync(change, space);
        if (furtherUsers == 0) change.Commit.Drop(space);
        else Save(change, space, furtherUsers - 1);
    }

    private static byte[] StoreKeyOf(Space space) => StoreKey.Of(Space.Backups, CountsHash, StoreKey.PrefixOf(space));

    private static async ValueTask<int> FurtherUsersAsync(CatalogChange change, Space space) =>
        await change.ReadAsync(StoreKeyOf(space)) is { } stored ? BackupJson.Default.Int32.Parse(stored) : 0;

    private static void Save(CatalogChange change, Space space, int furtherUsers) =>
        change.Commit.Writes.Add(new KeyValue(StoreKeyOf(space), furtherUsers == 0 ? null : BackupJson.Default.Int32.ToBytes(furtherUsers)));
}
