using Stator.Features.Encryption;
using Stator.Features.Maintenance;
using Stator.Storage;
using static Stator.Tests.Encryption.Forgeries;

namespace Stator.Tests.Encryption;

public sealed class KeyRotationTests
{
    private const string Things = """{"TableName":"Things"}""";
    private const string Stream = """ "StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_IMAGE"} """;

    private static readonly MasterKey Second = new([.. Enumerable.Repeat((byte)2, MasterKey.Bytes)]);
    private static readonly MasterKey Third = new([.. Enumerable.Repeat((byte)3, MasterKey.Bytes)]);

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task A_rotation_outlasts_restarts_and_then_nothing_needs_the_old_key(StoreKind kind)
    {
        await using var database = await TestDatabase.OpenAsync(kind, WithKey);
        await database.CreateTableAsync($"Things (pk N) global ByCount (n N) {{{Encrypted},{Stream}}}");
        await database.CreateTableAsync($"Gone (pk N) {{{Encrypted},{Stream}}}");
        await database.CreateTableAsync($"Empty (pk N) {{{Encrypted}}}");
        for (int id = 0; id < 10; id++) await AddAsync(database.Database, id);
        await database.CallAsync("PutItem", """{"TableName":"Gone","Item":{"pk":{"N":"1"}}}""");
        await database.CallAsync("DeleteTable", """{"TableName":"Gone"}""");
        await database.CallAsync("CreateBackup", """{"TableName":"Things","BackupName":"before"}""");
        await database.SettleAsync();
        var before = await SealedAsync(database);
        Assert.Equal(5, before.Select(entry => StoreKey.SpaceOf(entry.Key)).Distinct().Count());

        await database.RestartAsync(With(Second, Key));
        await AddAsync(database.Database, 0);
        int commits = 0;
        database.Store.BeforeCommit = _ => ++commits < 6 ? Task.CompletedTask : throw new StoreException("Down") { IsTransient = true };
        await Record.ExceptionAsync(database.SettleAsync);
        database.Store.BeforeCommit = null;
        await AssertKeysRefusedAsync(database, $"old master key {Key.Name} is still needed", Second);
        await AssertKeysRefusedAsync(database, $"key of this database, {Second.Name}", Key);
        Assert.Equal(11, await TotalAsync(database.Database));

        await database.RestartAsync();
        await database.SettleAsync();
        await database.RestartAsync(With(Second));

        Assert.Empty((await SealedAsync(database)).Select(Text).Intersect(before.Select(Text)));
        Assert.Equal(11, await TotalAsync(database.Database));
        await database.CallAsync("PutItem", """{"TableName":"Empty","Item":{"pk":{"N":"1"}}}""");
        await AssertSoundAsync(database);
        await database.PlantAsync(before[0].Key, before[0].Value);
        Assert.True((await Assert.ThrowsAsync<StoreException>(async () => await database.Engine.Store.GetAsync(before[0].Key))).IsDamage);
    }

    /// <summary>The fixture has three items and a backup, some under each key, and the rotation's job after its first steps.</summary>
    [Fact]
    public async Task A_rotation_that_format_2_left_half_done_is_finished()
    {
        string fixture = Path.Combine(Repository.Fixtures, "format-2", "rotating-dump");
        var storage = await TestStorage.CreateAsync(StoreKind.Memory);
        await using (var store = await storage.OpenAsync())
        {
            using var dump = File.OpenRead(fixture);
            await new DumpLoader(store).LoadAsync(DumpFile.Read(dump), checksum: []);
        }
        await using var database = await TestDatabase.OpenAsync(storage, With(Second, Key));
        await AssertKeysRefusedAsync(database, $"old master key {Key.Name} is still needed", Second);

        await database.SettleAsync();
        await database.RestartAsync(With(Second));

        Assert.Equal(4, await TotalAsync(database.Database));
        await AssertSoundAsync(database);
    }

    [Fact]
    public async Task What_format_1_sealed_is_rotated_too()
    {
        var storage = await TestStorage.CreateAsync(StoreKind.Memory);
        await using (var store = await storage.OpenAsync())
        {
            using var dump = File.OpenRead(Path.Combine(Repository.Fixtures, "format-1", "dump"));
            await new DumpLoader(store).LoadAsync(DumpFile.Read(dump), checksum: []);
        }
        await using var database = await TestDatabase.OpenAsync(storage, With(Second, Key));
        var orphan = StoreKey.Named(Spaces.New(), "the log of a deleted table");
        await database.PlantAsync(orphan, SealedUnbound([1, 2, 3], Spaces.New()));

        await database.SettleAsync();
        await database.RestartAsync(With(Second));

        Assert.Equal([1, 2, 3], await database.PlainAsync(orphan));
        Assert.Equal(3, (await database.ReadAllAsync("Scan", Things)).Count);
        await AssertSoundAsync(database);
    }

    [Fact]
    public async Task A_write_that_was_sealed_before_a_rotation_does_not_land_after_it()
    {
        await using var database = await OpenWithItemAsync(StoreKind.Memory);
        database.Store.BeforeCommit = async _ =>
        {
            database.Store.BeforeCommit = null;
            await GiveAsync(database, Second, Key);
            await database.SettleAsync();
        };

        await AddAsync(database.Database, 1);

        await database.RestartAsync(With(Second));
        Assert.Equal(2, await TotalAsync(database.Database));
    }

    [Fact]
    public async Task Servers_that_share_a_store_follow_a_rotation_beside_their_writes()
    {
        Postgres.PostgresCluster.RequireChosen();
        var storage = await TestStorage.CreateAsync(StoreKind.Postgres);
        await using var first = await TestDatabase.OpenAsync(storage, WithKey);
        var secondStore = await storage.OpenAsync();
        await using var second = await Database.OpenAsync(secondStore, With(Key, Second)(first.Options));
        await first.CreateTableAsync($"Things (pk N) global ByCount (n N) {{{Encrypted},{Stream}}}");
        await first.CreateTableAsync("Plain (pk N)");
        Database[] servers = [first.Database, second];
        var traffic = servers.Select(server => Task.Run(async () =>
        {
            for (int write = 0; write < 30; write++) await AddAsync(server, write % 5);
        })).ToList();

        await AddAsync(second, 0);
        await GiveAsync(first, Second, Key);
        await first.SettleAsync();
        await Task.WhenAll(traffic);
        await first.SettleAsync();
        Assert.Equal(61, await TotalAsync(second));

        // A server that was left out serves what it can, and the rest once it has the key.
        await GiveAsync(first, Third, Second);
        Assert.Equal(503, (await second.SendAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"N":"9"}}}""")).Status);
        await second.CallAsync("PutItem", """{"TableName":"Plain","Item":{"pk":{"N":"9"}}}""");
        await KeyChanges.ReplaceAsync(secondStore, second.Options.MasterKeys!, [Second, Third], first.Log);
        await AddAsync(second, 9);
        await first.SettleAsync();

        await first.RestartAsync(With(Third));
        Assert.Equal(62, await TotalAsync(first.Database));
        await AssertSoundAsync(first);
    }

    [Fact]
    public async Task A_second_rotation_waits_for_the_first_and_an_outdated_file_does_not_undo_them()
    {
        await using var database = await OpenWithItemAsync(StoreKind.Memory);
        await GiveAsync(database, Second, Key);
        await Assert.ThrowsAsync<StoreException>(() => GiveAsync(database, Third, Second));
        Assert.Equal(1, await TotalAsync(database.Database));

        await GiveAsync(database, Third, Second, Key);
        await database.SettleAsync();
        await database.RestartAsync(With(Key, Second, Third));
        await database.SettleAsync();

        await database.RestartAsync(With(Third));
        Assert.Equal(1, await TotalAsync(database.Database));
    }

    [Fact]
    public async Task A_damaged_value_keeps_the_old_key_needed_and_a_reset_does_not_lose_the_rotation()
    {
        await using var database = await OpenWithItemAsync(StoreKind.Memory);
        var (key, value) = (await SealedAsync(database))[0];
        await database.PlantAsync(key, [.. value[..^1], (byte)~value[^1]]);
        await GiveAsync(database, Second, Key);
        await database.SettleAsync();
        await AssertKeysRefusedAsync(database, "is still needed", Second);
        Assert.Contains(database.Log.Errors, error => error.Contains("key-rotation", StringComparison.Ordinal));
        database.Log.Entries.Clear();

        await StoreEraser.EraseAsync(database.Store);
        await database.RestartAsync(With(Second, Key));
        await database.CreateTableAsync($"Things (pk N) {{{Encrypted}}}");
        await database.SettleAsync();

        Assert.Equal([Second.Fingerprint], (await KeyRecord.ReadAsync(database.Store)).Needed);
    }

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task A_database_that_holds_nothing_encrypted_takes_another_key_or_none(StoreKind kind)
    {
        await using var database = await OpenWithItemAsync(kind);
        var backup = await database.CallAsync("CreateBackup", """{"TableName":"Things","BackupName":"sealed"}""");
        await database.CallAsync("UpdateTable", """{"TableName":"Things","SSESpecification":{"Enabled":false}}""");
        await database.SettleAsync();
        await AssertKeysRefusedAsync(database, "no key was given");
        await AssertKeysRefusedAsync(database, "not hold the key", Second);
        await database.CallAsync("DeleteBackup", $$"""{"BackupArn":"{{backup["BackupDetails"]!["BackupArn"]}}"}""");
        await database.SettleAsync();

        await database.RestartAsync(With(Second));
        await AddAsync(database.Database, 1);
        await database.RestartAsync(options => options with { MasterKey = null });
        await AddAsync(database.Database, 2);
        await database.RestartAsync(With(Third));
        await database.CallAsync("UpdateTable", $$"""{"TableName":"Things",{{Encrypted}} }""");
        await database.SettleAsync();

        Assert.Equal((3, 3), (await TotalAsync(database.Database), (await SealedAsync(database)).Count));
        await AssertKeysRefusedAsync(database, "not hold the key", Key);
    }

    [Fact]
    public async Task A_table_that_another_server_encrypts_meanwhile_keeps_its_key()
    {
        await using var database = await TestDatabase.OpenAsync(configure: WithKey);
        await KeyChanges.SettleAsync(database.Store, [], database.Log);
        await database.CreateTableAsync($"First (pk N) {{{Encrypted}}}");
        await database.CallAsync("DeleteTable", """{"TableName":"First"}""");
        database.Store.BeforeCommit = async _ =>
        {
            database.Store.BeforeCommit = null;
            await database.CreateTableAsync($"Things (pk N) {{{Encrypted}}}");
        };

        await AssertKeysRefusedAsync(database, "not hold the key", Second);

        await AddAsync(database.Database, 1);
    }

    private static Func<DatabaseOptions, DatabaseOptions> With(params MasterKey[] keys) =>
        options => options with { MasterKeys = new KeyRing(keys) };

    private static string Text(StoreEntry entry) => Convert.ToHexString(entry.Value);

    private static async Task<TestDatabase> OpenWithItemAsync(StoreKind kind)
    {
        var database = await TestDatabase.OpenAsync(kind, WithKey);
        await database.CreateTableAsync($"Things (pk N) {{{Encrypted}}}");
        await AddAsync(database.Database, 0);
        return database;
    }

    private static async Task GiveAsync(TestDatabase database, params MasterKey[] keys) =>
        await KeyChanges.ReplaceAsync(database.Store, database.Options.MasterKeys!, keys, database.Log);

    private static async Task AssertKeysRefusedAsync(TestDatabase database, string complaint, params MasterKey[] keys)
    {
        var refusal = await Assert.ThrowsAsync<StoreException>(async () => await KeyChanges.SettleAsync(database.Store, keys, database.Log));
        Assert.Contains(complaint, refusal.Message, StringComparison.Ordinal);
    }

    private static async Task AssertSoundAsync(TestDatabase database)
    {
        List<string> problems = [];
        await new ConsistencyCheck(database.Engine.Store, problems.Add, _ => { }).RunAsync();
        Assert.Empty(problems);
    }

    private static async Task<List<StoreEntry>> SealedAsync(TestDatabase database) =>
        await database.Store.ReadEverythingAsync().Where(EncryptedSpaces.IsSealed).ToListAsync();

    private static async Task<int> TotalAsync(Database database) =>
        (await database.CallAsync("Scan", Things))["Items"]!.AsArray().Sum(item => int.Parse((string)item!["n"]!["N"]!, null));

    private static async Task AddAsync(Database database, int id) => await database.CallAsync("UpdateItem", $$"""
        {"TableName":"Things","Key":{"pk":{"N":"{{id}}"} },"UpdateExpression":"ADD n :n","ExpressionAttributeValues":{":n":{"N":"1"} } }
        """);
}
