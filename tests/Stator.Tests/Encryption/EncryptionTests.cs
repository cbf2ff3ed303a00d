using System.Text;
using Stator.Features.Encryption;
using Stator.Storage;

namespace Stator.Tests.Encryption;

public sealed class EncryptionTests
{
    private const string Secret = "the-secret-text";
    private const string Indexes = "global Whole (g N) global Part (g N) INCLUDE note";
    private const string Streamed = """ "StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_AND_OLD_IMAGES"} """;
    private const string Encrypted = """ "SSESpecification":{"Enabled":true} """;

    private static readonly MasterKey Key = new([.. Enumerable.Repeat((byte)1, MasterKey.Bytes)]);

    public static TheoryData<StoreKind> Kinds => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Items_indexes_logs_backups_and_restores_are_all_stored_encrypted(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store, options => options with { MasterKey = Key });
        await database.CreateTableAsync($"Things (pk N) {Indexes} {{{Streamed},{Encrypted}}}");
        await PutAsync(database, 0, 30);
        await PutAsync(database, 0, 30, version: 2);
        var backup = await database.CallAsync("CreateBackup", """{"TableName":"Things","BackupName":"nightly"}""");
        await database.SettleAsync();
        await database.CallAsync("RestoreTableFromBackup", $$"""{"TargetTableName":"Restored","BackupArn":"{{backup["BackupDetails"]!["BackupArn"]}}"}""");
        await database.SettleAsync();
        await database.RestartAsync();

        Assert.Equal(0, await ReadableSecretsAsync(database));
        await AssertReadableAsync(database, "Things", 30);
        await AssertReadableAsync(database, "Restored", 30);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_filled_table_is_encrypted_beside_writes_and_can_be_decrypted_again(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store, options => options with { MasterKey = Key });
        await database.CreateTableAsync($"Things (pk N) {Indexes} {{{Streamed}}}");
        await PutAsync(database, 0, 600);
        Assert.Equal(4 * 600, await ReadableSecretsAsync(database));

        await database.CallAsync("UpdateTable", $$"""{"TableName":"Things",{{Encrypted}} }""");
        await database.RestartAsync();
        Assert.Equal("UPDATING", await StatusAsync(database));
        await Task.WhenAll(Task.Run(database.SettleAsync, TestContext.Current.CancellationToken), PutAsync(database, 400, 300, version: 2));

        Assert.Equal(("ENABLED", 0), (await StatusAsync(database), await ReadableSecretsAsync(database)));
        await AssertReadableAsync(database, "Things", 700);

        await database.CallAsync("UpdateTable", """{"TableName":"Things","SSESpecification":{"Enabled":false}}""");
        await database.SettleAsync();
        Assert.Equal((null, (3 * 700) + 900), (await StatusAsync(database), await ReadableSecretsAsync(database)));
    }

    [Fact]
    public async Task A_purge_from_before_the_table_was_in_plain_text_again_does_not_count()
    {
        await using var database = await TestDatabase.OpenAsync(configure: options => options with { MasterKey = Key });
        await database.CreateTableAsync("Things (pk N)");
        Task EncryptAsync(string enabled) => database.CallAsync("UpdateTable", $$"""{"TableName":"Things","SSESpecification":{"Enabled":{{enabled}} } }""");
        var overtaken = new TaskCompletionSource();
        List<Space> purged = [];
        database.Store.BeforePurge = async space =>
        {
            purged.Add(space);
            if (purged.Count > 1) return;
            await EncryptAsync("false");
            await EncryptAsync("true");
            await overtaken.Task;
        };
        database.Store.AfterCommit = _ => Task.FromResult(purged.Count > 1 && overtaken.TrySetResult());

        await EncryptAsync("true");
        await database.SettleAsync().WaitAsync(ServerProcess.Patience, TestContext.Current.CancellationToken);

        Assert.Equal(("ENABLED", 2), (await StatusAsync(database), purged.Count(space => space == purged[0])));
    }

    [Fact]
    public async Task A_backup_is_encrypted_even_while_its_table_is_not_yet()
    {
        await using var database = await TestDatabase.OpenAsync(configure: options => options with { MasterKey = Key });
        await database.CreateTableAsync("Things (pk N)");
        await PutAsync(database, 0, 10);
        await database.CallAsync("UpdateTable", $$"""{"TableName":"Things",{{Encrypted}} }""");

        await database.CallAsync("CreateBackup", """{"TableName":"Things","BackupName":"early"}""");
        await database.SettleAsync();

        Assert.Equal(0, await ReadableSecretsAsync(database));
    }

    [Fact]
    public async Task Without_a_key_a_restore_that_asks_for_encryption_is_warned_of()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Things (pk N)");
        var backup = (await database.CallAsync("CreateBackup", """{"TableName":"Things","BackupName":"plain"}"""))["BackupDetails"]!["BackupArn"];

        await database.CallAsync(
            "RestoreTableFromBackup", $$"""{"TargetTableName":"Restored","SSESpecificationOverride":{"Enabled":true},"BackupArn":"{{backup}}"}""");

        var warning = Assert.Single(database.Log.Entries, entry => entry.Text.Contains("only recorded", StringComparison.Ordinal));
        Assert.Contains("Table Restored", warning.Text, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Without_a_key_the_setting_is_only_recorded_until_there_is_one()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync($"Things (pk N) {{{Encrypted}}}");
        await PutAsync(database, 0, 10);
        Assert.Contains(database.Log.Entries, entry => entry.Text.Contains("only recorded", StringComparison.Ordinal));
        Assert.Equal(10, await ReadableSecretsAsync(database));

        await database.RestartAsync(options => options with { MasterKey = Key });
        await database.SettleAsync();

        Assert.Equal(0, await ReadableSecretsAsync(database));
    }

    [Fact]
    public async Task A_value_that_has_been_changed_is_an_error_and_not_an_item()
    {
        await using var database = await TestDatabase.OpenAsync(configure: options => options with { MasterKey = Key });
        await database.CreateTableAsync($"Things (pk N) {{{Encrypted}}}");
        await PutAsync(database, 0, 1);
        var stored = await database.Store.ReadEverythingAsync()
            .SingleAsync(entry => entry.Value is [Confidential.Sealed, ..], TestContext.Current.CancellationToken);
        var commit = new Commit();
        commit.Put(stored.Key, [.. stored.Value[..30], (byte)~stored.Value[30], .. stored.Value[31..]]);
        await database.Store.CommitAsync(commit);

        var answer = await database.SendAsync("GetItem", """{"TableName":"Things","Key":{"pk":{"N":"0"}}}""");

        Assert.Equal((500, "A stored value does not decrypt: it is damaged, or was encrypted for another place or key."), (answer.Status, answer.Message));
        database.Log.Entries.Clear();
    }

    [Fact]
    public async Task The_server_leaves_no_plain_text_in_its_files_and_starts_only_with_its_key()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllText(folder["right"], new string('a', 64) + "\r\n", Encoding.Unicode);
        File.WriteAllText(folder["wrong"], Convert.ToBase64String(new byte[MasterKey.Bytes]));
        File.WriteAllText(folder["short"], "hunter2");
        string[] data = ["--data", folder["data"]];
        bool FilesHoldSecret() => Directory.EnumerateFiles(folder["data"], "0*", SearchOption.AllDirectories)
            .Any(file => File.ReadAllBytes(file).AsSpan().IndexOf(Encoding.UTF8.GetBytes(Secret)) >= 0);

        await using (var server = await ServerProcess.ServeAsync([.. data, "--key-file", folder["right"]]))
        {
            using var http = server.Http();
            await Faults.Ledger.CallAsync(http, "CreateTable", TableDeclaration.ToRequest("Things (pk N)").ToJsonString());
            await Faults.Ledger.CallAsync(http, "PutItem", $$"""{"TableName":"Things","Item":{{ItemOf(1, 1)}} }""");
            Assert.True(FilesHoldSecret());
            await Faults.Ledger.CallAsync(http, "UpdateTable", $$"""{"TableName":"Things",{{Encrypted}} }""");
            await ServerProcess.EventuallyAsync(
                async () =>
                {
                    var described = await Faults.Ledger.CallAsync(http, "DescribeTable", """{"TableName":"Things"}""");
                    return (string?)described["Table"]!["SSEDescription"]!["Status"] == "ENABLED";
                },
                "the table is encrypted");
        }
        Assert.False(FilesHoldSecret());

        (string? KeyFile, string Complaint)[] refusals =
        [
            (null, "no key was given"),
            ("wrong", "not hold the key of this"),
            ("short", "not hold a key of 32"),
            ("absent", "cannot be read"),
        ];
        foreach (var (keyFile, complaint) in refusals)
        {
            var (exitCode, output) = await ServerProcess.RunAsync(
                ["serve", "--port", "0", .. data, .. keyFile is null ? [] : new[] { "--key-file", folder[keyFile] }]);
            Assert.Equal(1, exitCode);
            Assert.Contains(complaint, output, StringComparison.Ordinal);
        }
        var checkRun = await ServerProcess.RunAsync(["check", .. data, "--key-file", folder["right"]]);
        Assert.Contains("1 items: no problems", checkRun.Output, StringComparison.Ordinal);
    }

    private static string ItemOf(int id, int version) => $$"""{"pk":{"N":"{{id}}"},"g":{"N":"{{id % 5}}"},"note":{"S":"{{Secret}} {{version}}"} }""";

    private static async Task PutAsync(TestDatabase database, int first, int count, int version = 1) => await Task.WhenAll(Enumerable.Range(first, count)
        .Select(id => $$"""{"PutRequest":{"Item":{{ItemOf(id, version)}} } }""").Chunk(25)
        .Select(puts => Task.Run(() => database.CallAsync("BatchWriteItem", $$"""{"RequestItems":{"Things":[{{string.Join(',', puts)}}]} }"""))));

    private static async Task<int> ReadableSecretsAsync(TestDatabase database) =>
        await database.Store.ReadEverythingAsync().CountAsync(entry => Encoding.Latin1.GetString(entry.Value).Contains(Secret, StringComparison.Ordinal));

    private static async Task<string?> StatusAsync(TestDatabase database) =>
        (string?)(await database.CallAsync("DescribeTable", """{"TableName":"Things"}"""))["Table"]!["SSEDescription"]?["Status"];

    private static async Task AssertReadableAsync(TestDatabase database, string table, int count)
    {
        foreach (string index in new[] { "null", "\"Whole\"", "\"Part\"" })
        {
            var items = await database.ReadAllAsync("Scan", $$"""{"TableName":"{{table}}","IndexName":{{index}} }""");
            Assert.Equal(count, items.Count(item => ((string)item["note"]!["S"]!).StartsWith(Secret, StringComparison.Ordinal)));
        }
    }
}
