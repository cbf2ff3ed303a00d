using System.Security.Cryptography;
using System.Text;
using Stator.RocksDb;
using Stator.Server.Http;
using Stator.Storage;

namespace Stator.Server.CleanSlate;

/// <summary>Where the data of each access key is kept, open or not. One call runs at a time.</summary>
internal interface IKeyStores
{
    /// <summary>Stator's own limit. Test suites that make up a key for each test reach the hundreds.</summary>
    const int MaxKeys = 10_000;

    /// <summary>The key's store, which is created if need be. It must not be open.</summary>
    /// <exception cref="Model.ApiException">There are too many keys.</exception>
    IStore Open(string accessKey);

    /// <summary>No store may be open.</summary>
    void DeleteAll();
}

/// <param name="seeded">What each key starts with. The copies share whatever they have not changed.</param>
internal sealed class KeyStoresInMemory(MemoryStore seeded) : IKeyStores
{
    private readonly Dictionary<string, MemoryStore> _stores = [];

    public IStore Open(string accessKey)
    {
        if (_stores.TryGetValue(accessKey, out MemoryStore? store)) return store;
        if (_stores.Count >= IKeyStores.MaxKeys) throw HttpErrors.TooManyKeys(IKeyStores.MaxKeys);
        return _stores[accessKey] = seeded.Copy();
    }

    public void DeleteAll()
    {
        // This takes their data out of the count by which the server gives memory back.
        foreach (MemoryStore store in _stores.Values) store.RestoreFrom(seeded);
        _stores.Clear();
    }
}

/// <summary>An ordinary data folder for each key, within the server's own, which the other commands can be given.</summary>
internal sealed class KeyStoresOnDisk(string dataFolder, int megabytesEach) : IKeyStores
{
    private readonly string _root = Path.Combine(dataFolder, DataFolder.KeysFolderName);

    public IStore Open(string accessKey)
    {
        // A key is the client's text, and file systems differ in the names that they take and tell apart.
        string folder = Path.Combine(_root, Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(accessKey))));
        bool isNewKey = !Directory.Exists(folder);
        if (isNewKey && Directory.Exists(_root) && Directory.EnumerateDirectories(_root).Count() >= IKeyStores.MaxKeys)
        {
            throw HttpErrors.TooManyKeys(IKeyStores.MaxKeys);
        }

        return RocksDbStore.Open(folder, megabytesEach);
    }

    /// <remarks>The folders are moved aside first, so that a crash leaves no key with half of its files.</remarks>
    public void DeleteAll()
    {
        string discarded = $"{_root}-discarded";
        try
        {
            if (Directory.Exists(discarded)) Directory.Delete(discarded, recursive: true);
            if (!Directory.Exists(_root)) return;
            Directory.Move(_root, discarded);
            Directory.Delete(discarded, recursive: true);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new StoreException($"The folders of the access keys cannot be deleted ({failure.Message}).", failure);
        }
    }
}
