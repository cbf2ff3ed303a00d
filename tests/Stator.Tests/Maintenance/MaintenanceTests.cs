using Stator.Features.Maintenance;
using Stator.Model;
using Stator.Storage;
using Stator.Tests.Faults;

namespace Stator.Tests.Maintenance;

public sealed class MaintenanceTests
{
    public static TheoryData<StoreKind> LastingKinds => [.. TestStorage.Chosen.Except([StoreKind.Memory])];

    [Theory(SkipTestWithoutData = true)]
    [MemberData(nameof(LastingKinds))]
    public async Task A_database_moves_whole_from_disk_into_any_store_and_back(StoreKind kind)
    {
        using var folder = new TemporaryFolder();
        await using var target = await TestStorage.CreateAsync(kind);
        var ledger = new Ledger();
        async Task UseAsync(string[] store, bool isNew)
        {
            await using var server = await ServerProcess.ServeAsync(store);
            using var http = server.Http();
            await (isNew ? Ledger.CreateAsync(http) : ledger.VerifyAsync(http));
            await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => ledger.TransferAsync(http)));
            await ledger.VerifyAsync(http);
        }

        await UseAsync(["--data", folder["first"]], isNew: true);
        await SucceedsAsync("dump", folder["dump"], "--data", folder["first"]);
        await SucceedsAsync(["load", folder["dump"], .. target.ServerArguments]);
        await UseAsync(target.ServerArguments, isNew: false);
        await SucceedsAsync(["check", .. target.ServerArguments]);
        await SucceedsAsync(["dump", folder["dump"], .. target.ServerArguments]);
        await SucceedsAsync("load", folder["dump"], "--data", folder["last"]);
        await UseAsync(["--data", folder["last"]], isNew: false);

        await FailsAsync("is not empty", "load", folder["dump"], "--data", folder["first"]);
        await FailsAsync("There is no database", "dump", folder["dump"], "--data", folder["mistyped"]);
        File.WriteAllBytes(folder["cut"], File.ReadAllBytes(folder["dump"])[..^60]);
        await FailsAsync("damaged or cut short", "load", folder["cut"], "--data", folder["untouched"]);
        await FailsAsync("not a Stator dump", "load", Path.Combine(folder["first"], "stator-format"), "--data", folder["untouched"]);
        Assert.False(Directory.Exists(folder["untouched"]));
    }

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task An_interrupted_load_is_not_served_and_goes_on_where_it_stopped(StoreKind kind)
    {
        var space = Spaces.New();
        var source = new MemoryStore();
        var commit = new Commit();
        for (int i = 0; i < 10_000; i++) commit.Put(StoreKey.Named(space, $"{i}"), [1]);
        commit.Tally(StoreKey.Named(space, ""), new Usage(10_000, 1));
        await source.CommitAsync(commit);
        var entries = await source.ReadEverythingAsync().ToListAsync(TestContext.Current.CancellationToken);
        await using var storage = await TestStorage.CreateAsync(kind);
        await using var target = await storage.OpenAsync();

        await Assert.ThrowsAsync<IOException>(
            () => new DumpLoader(target).LoadAsync(entries.Select((entry, i) => i < 9000 ? entry : throw new IOException()), [7]));
        await Assert.ThrowsAsync<StoreException>(async () => await DumpLoader.RequireNoneUnderwayAsync(target));
        await Assert.ThrowsAsync<StoreException>(() => new DumpLoader(target).LoadAsync(entries, checksum: [8]));
        await new DumpLoader(target).LoadAsync(entries, [7]);

        await DumpLoader.RequireNoneUnderwayAsync(target);
        var loadedEntries = target.ReadAllAsync(KeyRange.Of(space), TestContext.Current.CancellationToken);
        Assert.Equal(10_000, await loadedEntries.CountAsync(TestContext.Current.CancellationToken));
        Assert.Equal(new Usage(10_000, 1), await target.UsageAsync(space));
    }

    [Theory]
    [InlineData("nothing", null)]
    [InlineData("lost entry", "index ByG: an item has no entry")]
    [InlineData("lost item", "index ByG: 1 entries belong to no item")]
    [InlineData("stale entry", "index ByG: an entry differs from its item")]
    [InlineData("wrong count", "Things: counted as 3 items")]
    [InlineData("misplaced item", "Things: a record disagrees with its key")]
    [InlineData("unreadable item", "Things: A stored item is damaged")]
    public async Task The_check_names_each_kind_of_damage(string damage, string? expected)
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Things (pk N) global ByG (g N)");
        await database.CallAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"N":"1"},"g":{"N":"1"},"x":{"N":"1"}}}""");
        await database.CallAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"N":"2"}}}""");
        var table = (await database.Engine.Catalog.FindAsync(new(TestDatabase.DefaultRegion, "Things")))!;
        var other = ItemJsonReader.ReadItem("""{"pk":{"N":"1"},"g":{"N":"1"},"x":{"N":"2"}}"""u8);
        var (itemKey, entryKey) = (table.StoreKeyOfItem(other), table.Indexes[0].EntryKeyOf(other)!);
        var commit = new Commit();
        if (damage.StartsWith("lost", StringComparison.Ordinal)) commit.Delete(damage == "lost entry" ? entryKey : itemKey);
        if (damage == "stale entry") commit.Put(entryKey, ItemRecord.Encode(other, default));
        if (damage == "wrong count") commit.Tally(itemKey, new Usage(1, 0));
        if (damage == "misplaced item") commit.Put([.. itemKey, 0], ItemRecord.Encode(other, default));
        if (damage == "unreadable item") commit.Put(itemKey, ItemRecord.Encode(other, default)[..^3]);
        await database.Store.CommitAsync(commit);
        List<string> problems = [];

        await new ConsistencyCheck(database.Store, problems.Add, _ => { }).RunAsync();

        if (expected is null) Assert.Empty(problems);
        else Assert.Contains(problems, problem => problem.Contains(expected, StringComparison.Ordinal));
    }

    private static async Task SucceedsAsync(params string[] arguments)
    {
        var (exitCode, output) = await ServerProcess.RunAsync(arguments);
        Assert.True(exitCode == 0, output);
    }

    private static async Task FailsAsync(string complaint, params string[] arguments)
    {
        var (exitCode, output) = await ServerProcess.RunAsync(arguments);
        Assert.Equal(1, exitCode);
        Assert.Contains(complaint, output, StringComparison.Ordinal);
    }
}
