using System.Text.Json.Nodes;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Features.Encryption;
using Stator.Features.Maintenance;
using Stator.Features.Replication;
using Stator.Storage;
using static Stator.Tests.Encryption.Forgeries;

namespace Stator.Tests.Encryption;

/// <summary>How a space comes to refuse all but bound values, and stops again: after an upgrade, beside writes and on several servers.</summary>
public sealed class SealPolicyTests
{
    private const string Things = """{"TableName":"Things"}""";

    public static TheoryData<StoreKind> Kinds => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task What_format_1_sealed_can_be_read_and_written_and_is_refused_once_it_has_been_resealed(StoreKind kind)
    {
        var storage = await TestStorage.CreateAsync(kind);
        await using (var store = await storage.OpenAsync())
        {
            using var dump = File.OpenRead(Path.Combine(Repository.Fixtures, "format-1", "dump"));
            await new DumpLoader(store).LoadAsync(DumpFile.Read(dump), checksum: []);
        }
        await using var database = await TestDatabase.OpenAsync(storage, WithKey);
        var unbound = await UnboundAsync(database);
        Assert.Equal(5, unbound.Select(entry => StoreKey.SpaceOf(entry.Key)).Distinct().Count());

        var updated = await database.CallAsync("UpdateItem", """
            {"TableName":"Things","Key":{"pk":{"S":"counter"},"sk":{"N":"10"}},"UpdateExpression":"ADD n :n",
            "ExpressionAttributeValues":{":n":{"N":"1"}},"ReturnValues":"UPDATED_NEW"}
            """);
        Assert.Equal("2", (string?)updated["Attributes"]!["n"]!["N"]);
        await database.SettleAsync();

        Assert.Empty(await UnboundAsync(database));
        Assert.Equal(3, (await database.ReadAllAsync("Scan", Things)).Count);
        foreach (var (key, value) in unbound)
        {
            await database.PlantAsync(key, value);
            var refusal = await Assert.ThrowsAsync<StoreException>(async () => await database.Engine.Store.GetAsync(key));
            Assert.True(refusal.IsDamage);
        }
    }

    [Fact]
    public async Task A_job_that_format_1_left_half_done_starts_again()
    {
        await using var database = await TestDatabase.OpenAsync(configure: WithKey);
        await database.CreateTableAsync("Things (pk N)");
        for (int id = 0; id < 4; id++) await AddAsync(database.Database, id);
        var table = await database.DefinitionAsync("Things") with { KmsKeyArn = "key", Sealing = Sealing.Sealing };
        var passed = (await database.StoredAsync(table.Id))[..2];
        foreach (var (key, value) in passed) await database.PlantAsync(key, SealedUnbound(value, table.Id));
        var labelled = (await database.StoredAsync(table.Id))[^1];
        await database.PlantAsync(labelled.Key, Confidential.Label(labelled.Value, table.Id));
        await database.PlantAsync(TableAddress.Of(table).StoreKey, TableJson.Default.TableDefinition.ToBytes(table));
        await database.PlantAsync(
            StoreKey.Named(Space.Jobs, $"reseal/{(long)table.Id}"),
            ResealJson.Default.ResealProgress.ToBytes(new(table.Region, table.Name, table.Id, [table.Id, table.Log.Id], passed[^1].Key)));

        await database.RestartAsync();
        await database.SettleAsync();

        Assert.All(await database.StoredAsync(table.Id), item => Assert.Equal(Confidential.Sealed, item.Value[0]));
        Assert.Equal(4, (await database.ReadAllAsync("Scan", Things)).Count);
    }

    [Theory]
    [InlineData(StoreKind.Memory)]
    [InlineData(StoreKind.Postgres)]
    public async Task Turning_encryption_on_and_off_beside_reads_and_writes_on_two_servers_refuses_and_loses_nothing(StoreKind kind)
    {
        if (kind == StoreKind.Postgres) Postgres.PostgresCluster.RequireChosen();
        var storage = await TestStorage.CreateAsync(kind);
        await using var first = await TestDatabase.OpenAsync(storage, WithKey);
        await using var second = kind == StoreKind.Postgres ? await Database.OpenAsync(await storage.OpenAsync(), first.Options) : null;
        Database[] servers = [first.Database, second ?? first.Database];
        await first.CreateTableAsync("""Things (pk N) global ByCount (n N) {"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_IMAGE"}}""");
        int added = 0;

        for (int round = 0; round < 7; round++)
        {
            var traffic = servers.SelectMany(server => Enumerable.Range(0, 2).Select(_ => Task.Run(async () =>
            {
                for (int write = 0; write < 15; write++)
                {
                    await AddAsync(server, Interlocked.Increment(ref added) % 20);
                    await server.CallAsync("Scan", """{"TableName":"Things","IndexName":"ByCount"}""");
                }
            }))).ToList();
            await SetEncryptionAsync(servers[round % 2], round % 2 == 0);
            if (round != 2) await first.SettleAsync();
            await Task.WhenAll(traffic);
        }

        Assert.Equal(added, (await first.ReadAllAsync("Scan", Things)).Sum(item => int.Parse((string)item["n"]!["N"]!, null)));
        List<string> problems = [];
        await new ConsistencyCheck(first.Engine.Store, problems.Add, _ => { }).RunAsync();
        Assert.Empty(problems);
        Assert.Equal(Sealing.Sealed, (await first.DefinitionAsync("Things")).Sealing);
    }

    [Fact]
    public async Task A_server_that_knew_a_table_as_plain_refuses_plain_records_once_another_has_encrypted_it()
    {
        Postgres.PostgresCluster.RequireChosen();
        var storage = await TestStorage.CreateAsync(StoreKind.Postgres);
        await using var first = await TestDatabase.OpenAsync(storage, WithKey);
        await using var second = await Database.OpenAsync(await storage.OpenAsync(), first.Options);
        await first.CreateTableAsync("Things (pk N)");
        await AddAsync(second, 1);
        var plain = Assert.Single(await first.StoredAsync((await first.DefinitionAsync("Things")).Id));
        await second.CallAsync("Scan", Things);

        await SetEncryptionAsync(first.Database, true);
        await first.SettleAsync();
        await first.PlantAsync(plain.Key, plain.Value);

        Assert.Equal(500, (await second.SendAsync("GetItem", """{"TableName":"Things","Key":{"pk":{"N":"1"}}}""")).Status);
        first.Log.Entries.Clear();
    }

    [Fact]
    public async Task A_server_that_has_no_key_yet_writes_nothing_to_a_table_that_another_has_encrypted()
    {
        var store = new MemoryStore();
        await using var keyed = await Database.OpenAsync(store, WithKey(new DatabaseOptions { RunsBackgroundWork = false }));
        await using var unkeyed = new Database(store, new DatabaseOptions { RunsBackgroundWork = false });
        await keyed.CallAsync("CreateTable", TableDeclaration.ToRequest($"Things (pk N) {{{Encrypted}}}").ToJsonString());

        var answer = await unkeyed.SendAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"N":"1"}}}""");

        Assert.Contains("no key was given", answer.Message, StringComparison.Ordinal);
        Assert.Empty((await keyed.CallAsync("Scan", Things))["Items"]!.AsArray());
    }

    [Fact]
    public async Task A_server_that_has_no_key_yet_leaves_an_encrypted_backup_to_the_others()
    {
        await using var database = await TestDatabase.OpenAsync(configure: WithKey);
        await database.CreateTableAsync("Things (pk N)");
        await AddAsync(database.Database, 1);
        await SetEncryptionAsync(database.Database, true);
        database.Store.AfterCommit = _ => Task.FromResult(database.Store.BeforeCommit = _ => throw new StoreException("Stopped.") { IsTransient = true });
        var backup = await database.CallAsync("CreateBackup", """{"TableName":"Things","BackupName":"early"}""");
        (database.Store.BeforeCommit, database.Store.AfterCommit) = (null, null);

        await using (var unkeyed = new Database(new InterceptedStore(database.Store) { OwnsInner = false }, new() { RunsBackgroundWork = false }))
        {
            await unkeyed.SettleAsync();
        }
        await database.AdvanceAsync(TimeSpan.FromMinutes(5));

        await database.CallAsync("RestoreTableFromBackup", $$"""{"TargetTableName":"Copy","BackupArn":"{{backup["BackupDetails"]!["BackupArn"]}}"}""");
        Assert.Single(await database.ReadAllAsync("Scan", """{"TableName":"Copy"}"""));
        database.Log.Entries.Clear();
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_checks_cost_a_busy_table_no_further_calls_to_the_store(StoreKind kind)
    {
        async Task<long> CallsAsync(bool hasKey, string setting)
        {
            await using var database = await TestDatabase.OpenAsync(kind, hasKey ? WithKey : null);
            await database.CreateTableAsync($"Things (pk N) global ByCount (n N) {{{setting}}}");
            long before = 0;
            for (int round = 0; round < 3; round++)
            {
                before = database.Store.Calls;
                await AddAsync(database.Database, 1);
                await database.CallAsync("GetItem", """{"TableName":"Things","Key":{"pk":{"N":"1"}}}""");
                await database.CallAsync("Scan", """{"TableName":"Things","IndexName":"ByCount"}""");
            }
            return database.Store.Calls - before;
        }

        long withoutKey = await CallsAsync(hasKey: false, "");

        Assert.Equal((withoutKey, withoutKey), (await CallsAsync(hasKey: true, ""), await CallsAsync(hasKey: true, Encrypted)));
    }

    [Fact]
    public async Task A_plain_replicas_write_that_races_with_the_sealing_of_the_shared_log_is_shipped()
    {
        const string Table = """Things (pk N) {"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_AND_OLD_IMAGES"}}""";
        await using var database = await TestDatabase.OpenAsync(configure: WithKey);
        await database.CreateTableAsync(Table);
        await database.CreateTableAsync(Table, "eu-west-1");
        await database.CallAsync(
            "CreateGlobalTable", """{"GlobalTableName":"Things","ReplicationGroup":[{"RegionName":"us-east-1"},{"RegionName":"eu-west-1"}]}""");
        await database.SettleAsync();
        database.Store.BeforeCommit = async _ =>
        {
            database.Store.BeforeCommit = null;
            await SetEncryptionAsync(database.Database, true);
            await database.SettleAsync();
        };

        await database.CallAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"N":"1"}}}""", "eu-west-1");
        var logged = await database.StoredAsync(Membership.Of(await database.DefinitionAsync("Things"))!.Log.Id);
        await database.SettleAsync();

        Assert.Single(await database.ReadAllAsync("Scan", Things));
        Assert.Equal(Confidential.SealedAppend, Assert.Single(logged).Value[0]);
    }

    [Fact]
    public async Task The_backup_of_a_table_that_was_deleted_while_it_was_being_encrypted_is_sealed()
    {
        await using var database = await TestDatabase.OpenAsync(configure: WithKey);
        await database.CreateTableAsync("Things (pk N)");
        await database.CallAsync(
            "UpdateContinuousBackups", """{"TableName":"Things","PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":true}}""");
        await AddAsync(database.Database, 1);
        await SetEncryptionAsync(database.Database, true);
        await database.CallAsync("DeleteTable", Things);

        await database.SettleAsync();

        var backup = BackupJson.Default.Backup.Parse(Assert.Single(await database.StoredAsync(Space.Backups)).Value);
        Assert.Equal(Confidential.Sealed, Assert.Single(await database.StoredAsync(backup.Items)).Value[0]);
    }

    [Theory]
    [InlineData("relaxed")]
    [InlineData("another space's")]
    [InlineData("deleted")]
    public async Task Changing_a_policy_leaves_the_table_unreadable_and_not_open(string change)
    {
        await using var database = await TestDatabase.OpenAsync(configure: WithKey);
        await database.CreateTableAsync($"Things (pk N) {{{Encrypted}}}");
        await AddAsync(database.Database, 1);
        var table = await database.DefinitionAsync("Things");
        byte[] policy = (await database.Store.GetAsync(SealPolicy.StoreKeyOf(table.Id)))!;
        await database.PlantAsync(SealPolicy.StoreKeyOf(table.Id), change switch
        {
            "relaxed" => [policy[0], (byte)SealRule.Optional, .. policy[2..]],
            "another space's" => await database.Store.GetAsync(SealPolicy.StoreKeyOf(table.Log.Id)),
            _ => null,
        });

        await database.RestartAsync();
        await database.SettleAsync();
        await database.AssertRefusedAsync("Scan", Things);

        await database.PlantAsync(SealPolicy.StoreKeyOf(table.Id), policy);
        Assert.Single(await database.ReadAllAsync("Scan", Things));
    }

    [Fact]
    public async Task A_policy_lasts_as_long_as_its_space_is_used_and_no_longer()
    {
        await using var database = await TestDatabase.OpenAsync(configure: WithKey);
        await database.CreateTableAsync($"Empty (pk N) {{{Encrypted}}}");
        await database.CreateTableAsync(
            $$"""Things (pk N) global ByCount (n N) { {{Encrypted}},"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_IMAGE"} }""");
        await AddAsync(database.Database, 1);
        var (empty, things) = (await database.DefinitionAsync("Empty"), await database.DefinitionAsync("Things"));
        async Task<Space[]> GovernedAsync() => [.. (await database.StoredAsync(Space.SealPolicies)).Select(entry => SealPolicy.SubjectOf(entry.Key))];

        await database.CallAsync("DeleteTable", Things);
        await database.SettleAsync();
        Assert.Equal(new[] { empty.Id, empty.Log.Id, things.Log.Id }.Order(), await GovernedAsync());

        await database.AdvanceAsync(TimeSpan.FromDays(2));
        await database.AdvanceAsync(TimeSpan.FromDays(1));
        Assert.Equal(new[] { empty.Id, empty.Log.Id }.Order(), await GovernedAsync());
    }

    private static Task<JsonObject> AddAsync(Database server, int id) => server.CallAsync("UpdateItem", $$"""
        {"TableName":"Things","Key":{"pk":{"N":"{{id}}"} },"UpdateExpression":"ADD n :n","ExpressionAttributeValues":{":n":{"N":"1"} } }
        """);

    private static Task<JsonObject> SetEncryptionAsync(Database server, bool isEnabled) =>
        server.CallAsync("UpdateTable", $$"""{"TableName":"Things","SSESpecification":{"Enabled":{{(isEnabled ? "true" : "false")}} } }""");

    private static async Task<List<StoreEntry>> UnboundAsync(TestDatabase database) =>
        await database.Store.ReadEverythingAsync().Where(entry => entry.Value is [Confidential.SealedUnbound, ..]).ToListAsync();
}
