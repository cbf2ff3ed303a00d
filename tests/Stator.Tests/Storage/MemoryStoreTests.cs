using System.Runtime.CompilerServices;
using Stator.Server.CleanSlate;
using Stator.Storage;

namespace Stator.Tests.Storage;

/// <summary>What the memory store promises beyond <see cref="StoreContractTests"/>.</summary>
public sealed class MemoryStoreTests
{
    private const int ValueBytes = 1000;
    private const int EntryBytes = StoreKey.HeaderBytes + ValueBytes;

    private readonly Space _space = Spaces.New();

    [Fact]
    public async Task A_copy_and_its_original_do_not_see_each_others_commits()
    {
        await using MemoryStore original = new();
        await PutAsync(original, 1);
        await using var copy = original.Copy();

        await PutAsync(copy, 2);
        await DropAsync(original);

        Assert.Empty(await original.ReadEverythingAsync().ToListAsync(TestContext.Current.CancellationToken));
        Assert.Equal(2, await copy.ReadEverythingAsync().CountAsync(TestContext.Current.CancellationToken));
    }

    [Fact]
    public async Task Nothing_keeps_the_values_of_a_dropped_space()
    {
        await using MemoryStore store = new();
        List<WeakReference> values = [];
        for (uint hash = 0; hash < 100; hash++) values.Add(await PutAsync(store, hash));

        await DropAsync(store);
        GC.Collect();

        Assert.DoesNotContain(values, value => value.IsAlive);
    }

    [Fact]
    public async Task The_count_of_bytes_follows_commits_and_resets_in_every_copy()
    {
        await using MemoryStore store = new();
        await PutAsync(store, 1);
        await using var seeded = store.Copy();
        KeyStoresInMemory keyStores = new(seeded);
        await PutAsync(store, 2);
        await PutAsync(keyStores.Open("key"), 3);
        Assert.Equal(3 * EntryBytes, store.BytesWithCopies);

        keyStores.DeleteAll();
        Assert.Equal(2 * EntryBytes, store.BytesWithCopies);
        store.RestoreFrom(seeded);
        Assert.Equal(EntryBytes, store.BytesWithCopies);
        await DropAsync(store);
        Assert.Equal(0, store.BytesWithCopies);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private async Task<WeakReference> PutAsync(IStore store, uint hash)
    {
        byte[] value = new byte[ValueBytes];
        Commit commit = new();
        commit.Put(StoreKey.Of(_space, hash, []), value);
        await store.CommitAsync(commit);
        return new WeakReference(value);
    }

    private async Task DropAsync(MemoryStore store)
    {
        Commit commit = new();
        commit.Drop(_space);
        await store.CommitAsync(commit);
    }
}
