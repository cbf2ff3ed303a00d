using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Encryption;

/// <summary>
/// Ties a database to its master key, so that a wrong or missing one is found at the start rather than item by item.
/// </summary>
internal static class KeyCheck
{
    private static readonly byte[] FingerprintKey = StoreKey.Named(Space.Database, "key-fingerprint");

    /// <param name="adopts">
    /// Whether a database that has no key yet takes this one, which then keeps all of its servers to it.
    /// </param>
    /// <exception cref="StoreException">The database has another key, or has one and none is given.</exception>
    public static async ValueTask RequireAsync(IStore store, MasterKey? key, bool adopts)
    {
        byte[]? stored = await store.GetAsync(FingerprintKey);
        if (stored is null && key is not null && adopts)
        {
            Commit commit = new();
            commit.Expect(FingerprintKey, null);
            commit.Put(FingerprintKey, key.Fingerprint);
            await store.CommitAsync(commit);
            stored = await store.GetAsync(FingerprintKey);
        }

        if (stored is not null && !ByteArrayComparer.Instance.Equals(stored, key?.Fingerprint))
        {
            throw new StoreException(key is null ? EncryptionErrors.KeyMissing : EncryptionErrors.KeyWrong);
        }
    }
}
