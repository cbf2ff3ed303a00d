using System.Runtime.CompilerServices;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>The default store: one RocksDB database in a folder, with every commit synced before it completes.</summary>
/// <remarks>Reads that memory can answer finish on the caller's thread. Those that need the disk move to the thread pool.</remarks>
internal sealed class RocksDbStore : IStore
{
    public const int DefaultMemoryMegabytes = 512;

    private readonly DataFolder _folder;
    private readonly OpenDatabase _database;
    private readonly GroupCommitter _committer;

    private RocksDbStore(DataFolder folder, OpenDatabase database) => (_folder, _database, _committer) = (folder, database, new GroupCommitter(database));

    /// <summary>A commit that failed may surface later, just as another server's would, and the same precautions cover it.</summary>
    public bool IsShared => HasDoubtfulCommits;

    public bool HasDoubtfulCommits => _database.HasFailed;

    public int LogShardCount => 1;

    /// <param name="keepsFormat">For a caller that commits nothing, so that the release which wrote the folder can still open it.</param>
    /// <exception cref="StoreException">With a line that tells the user what to do.</exception>
    public static RocksDbStore Open(string path, int memoryMegabytes = DefaultMemoryMegabytes, bool keepsFormat = false)
    {
        DataFolder folder = DataFolder.Open(path);
        OpenDatabase? database = null;
        try
        {
            database = new OpenDatabase(folder, RocksDbOptions.For(memoryMegabytes));
            if (folder.IsNew || !keepsFormat) folder.RecordFormat();
            return new RocksDbStore(folder, database);
        }
        catch (StoreException failure)
        {
            database?.Dispose();
            folder.Dispose();
            if (database is not null) throw;
            throw new StoreException(
                $"The data in {folder.Location} cannot be opened ({failure.Message}). Check the folder's permissions and disk, or restore a copy.", failure);
        }
    }

    public async ValueTask<byte[]?> GetAsync(byte[] key)
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: false);
        byte[]? value;
        while (!view.TryGet(key, out value)) await AllowDiskAsync(view);
        return value;
    }

    public async ValueTask<byte[]?[]> GetManyAsync(IReadOnlyList<byte[]> keys)
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: keys.Count > 1);
        byte[]?[] values = new byte[keys.Count][];
        for (int i = 0; i < values.Length; i++)
        {
            while (!view.TryGet(keys[i], out values[i])) await AllowDiskAsync(view);
        }
        return values;
    }

    public async ValueTask ScanAsync(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor)
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: true);
        RangeScan scan = new(view, range, direction, limit, visitor);
        if (scan.TryFinishInline()) return;
        await AllowDiskAsync(view);
        scan.Finish();
    }

    public async IAsyncEnumerable<StoreEntry> ReadEverythingAsync()
    {
        using ReadView view = await _database.OpenViewAsync(snapshot: true);
        await AllowDiskAsync(view);
        for (view.Seek(CommitStage.PortableKeys, ScanDirection.Forward); view.HasEntry; view.Step(ScanDirection.Forward))
        {
            yield return new StoreEntry(view.Key.ToArray(), view.Value.ToArray());
        }
        view.ReachedEnd();
    }

    public async ValueTask<Usage> UsageAsync(Space space) => CommitStage.ReadUsage(await GetAsync(CommitStage.UsageKey(space)));

    public ValueTask<CommitResult> CommitAsync(Commit commit) => new(_committer.CommitAsync(commit));

    public async ValueTask PurgeAsync(Space space)
    {
        await SocketThread.Leave();
        await _database.CompactAsync(KeyRange.Of(space));
    }

    public async ValueTask DisposeAsync()
    {
        await _committer.DisposeAsync();
        _database.Dispose();
        _folder.Dispose();
    }

    /// <summary>After this a read succeeds or throws, so the loops around it run at most twice.</summary>
    private static ConfiguredTaskAwaitable AllowDiskAsync(ReadView view)
    {
        view.AllowDisk();
        return SocketThread.Leave();
    }
}
