using System.Runtime.CompilerServices;
using Stator.Storage.Trees;
using Stator.Threading;

namespace Stator.Storage;

/// <summary>A store that keeps everything in memory and nothing afterwards.</summary>
/// <remarks>
/// The contents are an immutable tree, which a commit replaces in one assignment. Readers take no lock and see one
/// instant, so a long scan holds up nobody. <see cref="_commitLock"/> guards the stage and the replacement.
/// </remarks>
internal sealed class MemoryStore : IStore
{
    private readonly Lock _commitLock = new();
    private readonly CommitStage _stage;
    private readonly StrongBox<long> _bytesWithCopies;
    private volatile BPlusTree _tree;

    public MemoryStore()
        : this(BPlusTree.Empty, new StrongBox<long>())
    {
    }

    private MemoryStore(BPlusTree tree, StrongBox<long> bytesWithCopies)
    {
        _tree = tree;
        _bytesWithCopies = bytesWithCopies;
        _stage = new CommitStage(key => _tree.Find(key));
    }

    public StoreTraits Traits => new(LogShardCount: 1);

    /// <summary>
    /// The bytes of keys and values that this store and all its copies have gained, less those that they have lost. It
    /// estimates what they hold: making a copy adds nothing, and what one deletes another may still have.
    /// </summary>
    public long BytesWithCopies => Interlocked.Read(ref _bytesWithCopies.Value);

    public ValueTask<byte[]?> GetAsync(byte[] key) => new(_tree.Find(key));

    public ValueTask<byte[]?[]> GetManyAsync(IReadOnlyList<byte[]> keys)
    {
        BPlusTree tree = _tree;
        byte[]?[] values = new byte[keys.Count][];
        for (int i = 0; i < values.Length; i++) values[i] = tree.Find(keys[i]);
        return new(values);
    }

    public async ValueTask ScanAsync(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor)
    {
        Cursor cursor = _tree.Scan(range, direction);
        InlineScanBudget budget = default;
        for (int visited = 0; visited < limit && cursor.MoveNext(); visited++)
        {
            ReadOnlySpan<byte> value = cursor.Value;
            if (!visitor(cursor.Key, value)) return;
            if (budget.RunsOutWith(value.Length)) await SharedThread.Leave();
        }
    }

    public IAsyncEnumerable<StoreEntry> ReadEverythingAsync() => PortableEntriesOf(_tree).ToAsyncEnumerable();

    public ValueTask<Usage> UsageAsync(Space space) => new(CommitStage.ReadUsage(_tree.Find(CommitStage.UsageKey(space))));

    public ValueTask<CommitResult> CommitAsync(Commit commit)
    {
        lock (_commitLock)
        {
            try
            {
                CommitResult result = _stage.Add(commit);
                Publish(WithStagedChanges(_tree));
                return new(result);
            }
            finally
            {
                _stage.Clear();
            }
        }
    }

    /// <summary>A store with the same contents. It takes no time, since the two share whatever neither has changed.</summary>
    public MemoryStore Copy() => new(_tree, _bytesWithCopies);

    /// <summary>Takes on the contents of another store, as <see cref="Copy"/> does. No database may be running on this one.</summary>
    public void RestoreFrom(MemoryStore other) => Publish(other._tree);

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private static IEnumerable<StoreEntry> PortableEntriesOf(BPlusTree tree)
    {
        Cursor cursor = tree.Scan(CommitStage.PortableKeys, ScanDirection.Forward);
        while (cursor.MoveNext()) yield return new StoreEntry(cursor.Key.ToArray(), cursor.Value.ToArray());
    }

    private BPlusTree WithStagedChanges(BPlusTree tree)
    {
        foreach (KeyRange range in _stage.DeletedRanges) tree = tree.Without(range);
        foreach ((byte[] key, byte[]? value) in _stage.FinishWrites())
        {
            tree = value is null ? tree.Without(key) : tree.With(key, value);
        }

        return tree;
    }

    private void Publish(BPlusTree next)
    {
        Interlocked.Add(ref _bytesWithCopies.Value, next.Bytes - _tree.Bytes);
        _tree = next;
    }
}
