using System.Text;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Maintenance;

/// <summary>
/// The account of a database. Stored ARNs contain it, so it is chosen when the database is new and never changes.
/// </summary>
internal static class StoredAccount
{
    public static readonly byte[] Key = StoreKey.Named(Space.Database, "account");

    private static readonly Space[] SpacesWithArns =
        [Space.Tables, Space.Streams, Space.Backups, Space.GlobalTables, Space.Exports, Space.Imports];

    /// <summary>The database's account, which is recorded now if the database is new.</summary>
    /// <param name="wanted">Null for whichever it has.</param>
    /// <exception cref="StoreException">It has another account.</exception>
    public static async ValueTask<string> SettleAsync(IStore store, string? wanted)
    {
        if (await store.GetAsync(Key) is null && !await HasResourcesAsync(store))
        {
            // Of two servers that start together, the first to commit decides.
            Commit commit = new();
            commit.Expect(Key, null);
            commit.Put(Key, Encoding.ASCII.GetBytes(wanted ?? Arns.DefaultAccount));
            await store.CommitAsync(commit);
        }

        // Format 1 recorded none.
        string account = await store.GetAsync(Key) is { } stored ? Encoding.ASCII.GetString(stored) : Arns.DefaultAccount;
        if (wanted is null || wanted == account) return account;
        throw new StoreException(
            $"The database belongs to account {account}, and cannot be moved to {wanted}. "
            + "Leave --account out, or use a new database.");
    }

    private static async ValueTask<bool> HasResourcesAsync(IStore store)
    {
        foreach (Space space in SpacesWithArns)
        {
            if (await store.ReadBatchAsync(KeyRange.Of(space), limit: 1) is [_]) return true;
        }

        return false;
    }
}
