using System.Text.Json.Nodes;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Features.Maintenance;
using Stator.Features.Replication;
using Stator.Features.Transfers;
using Stator.Storage;
using static Stator.Tests.Encryption.Forgeries;

namespace Stator.Tests.Encryption;

public enum Forgery
{
    Plain,
    PlainWithLabel,
    Unbound,
    FromAnotherKey,
    FromAnotherTable,
    FromAnotherKindOfSpace,
}

/// <summary>Each place that holds an encrypted table's data, with each kind of value that does not belong there, through each reader.</summary>
public sealed class ForgedValueTests : IAsyncDisposable
{
    private const string Arn = "arn:aws:dynamodb:us-east-1:000000000000:table/Things";
    private const string Things = """{"TableName":"Things"}""";

    private readonly TemporaryFolder _buckets = new();
    private TestDatabase _database = null!;
    private TableDefinition _things = null!;
    private TableDefinition _other = null!;

    public static MatrixTheoryData<StoreKind, Forgery> StoresAndForgeries => new(TestStorage.Chosen, Enum.GetValues<Forgery>());

    public static TheoryData<Forgery> AllForgeries => [.. Enum.GetValues<Forgery>()];

    [Theory]
    [MemberData(nameof(StoresAndForgeries))]
    public async Task An_item_is_refused_by_reads_writes_and_the_check(StoreKind store, Forgery forgery)
    {
        await OpenAsync(store);
        var item = JsonNode.Parse(new ItemRecord(await ForgeAsync(_things.Id, forgery)).Json)!;
        string key = $$""" "TableName":"Things","Key":{"pk":{{item["pk"]}} } """;

        await _database.AssertRefusedAsync("GetItem", $$"""{ {{key}} }""");
        await _database.AssertRefusedAsync("TransactGetItems", $$"""{"TransactItems":[{"Get":{ {{key}} } }]}""");
        await _database.AssertRefusedAsync("BatchGetItem", $$"""{"RequestItems":{"Things":{"Keys":[{"pk":{{item["pk"]}} }]} } }""");
        await _database.AssertRefusedAsync("Scan", Things);
        await _database.AssertRefusedAsync("ExecuteStatement", """{"Statement":"SELECT * FROM Things"}""");
        await _database.AssertRefusedAsync(
            "Query", $$"""{"TableName":"Things","KeyConditionExpression":"pk = :p","ExpressionAttributeValues":{":p":{{item["pk"]}} } }""");
        await _database.AssertRefusedAsync("UpdateItem", $$"""{ {{key}},"UpdateExpression":"SET twin = g","ReturnValues":"ALL_OLD"}""");
        await _database.AssertRefusedAsync("DeleteItem", $$"""{ {{key}},"ReturnValues":"ALL_OLD"}""");
        await AssertCheckFindsAsync("us-east-1/Things:");
    }

    [Theory]
    [MemberData(nameof(AllForgeries))]
    public async Task An_item_reaches_no_backup_restore_export_or_replica(Forgery forgery)
    {
        await OpenAsync();
        await ForgeAsync(_things.Id, forgery);

        string backup = await BackUpAsync("Things");
        await _database.CallAsync("RestoreTableToPointInTime", """{"SourceTableName":"Things","TargetTableName":"Copy","UseLatestRestorableTime":true}""");
        var export = await _database.CallAsync("ExportTableToPointInTime", $$"""{"TableArn":"{{Arn}}","S3Bucket":"data"}""");
        await _database.CallAsync("UpdateTable", """{"TableName":"Things","ReplicaUpdates":[{"Create":{"RegionName":"eu-west-1"}}]}""");
        await _database.SettleAsync();

        var described = await _database.SendAsync("DescribeBackup", $$"""{"BackupArn":"{{backup}}"}""");
        Assert.DoesNotContain("AVAILABLE", described.Body.ToJsonString(), StringComparison.Ordinal);
        Assert.NotEqual(200, (await _database.SendAsync("Scan", """{"TableName":"Copy"}""")).Status);
        Assert.NotEqual(200, (await _database.SendAsync("Scan", Things, "eu-west-1")).Status);
        await AssertFailedAsync(export);
    }

    [Theory]
    [MemberData(nameof(AllForgeries))]
    public async Task An_index_entry_is_refused(Forgery forgery)
    {
        await OpenAsync();
        await ForgeAsync(_things.Indexes[0].Id, forgery);

        await _database.AssertRefusedAsync("Scan", """{"TableName":"Things","IndexName":"Whole"}""");
        await AssertCheckFindsAsync("us-east-1/Things:");
    }

    [Theory]
    [MemberData(nameof(StoresAndForgeries))]
    public async Task A_log_entry_is_refused_by_the_stream_and_by_recovery(StoreKind store, Forgery forgery)
    {
        await OpenAsync(store);
        await ForgeAsync(_things.Log.Id, forgery);

        string stream = $""" "StreamArn":"{(await _database.CallAsync("DescribeTable", Things))["Table"]!["LatestStreamArn"]}" """;
        int shard = _things.Log.ShardOf((await _database.StoredAsync(_things.Log.Id))[0].Key);
        var shards = (await _database.CallAsync("DescribeStream", $$"""{ {{stream}} }"""))["StreamDescription"]!["Shards"]!;
        var iterator = await _database.CallAsync(
            "GetShardIterator", $$"""{ {{stream}},"ShardId":"{{shards[shard]!["ShardId"]}}","ShardIteratorType":"TRIM_HORIZON"}""");
        await _database.AssertRefusedAsync("GetRecords", iterator.ToJsonString());

        await _database.CallAsync("RestoreTableToPointInTime", """{"SourceTableName":"Things","TargetTableName":"Copy","RestoreDateTime":1767268800}""");
        await _database.SettleAsync();
        Assert.NotEqual(200, (await _database.SendAsync("Scan", """{"TableName":"Copy"}""")).Status);
        await AssertCheckFindsAsync("us-east-1/Things log:");
    }

    [Theory]
    [MemberData(nameof(AllForgeries))]
    public async Task A_backup_is_not_restored_with_one(Forgery forgery)
    {
        await OpenAsync();
        await BackUpAsync("Things");
        await AssertNotRestoredAsync(forgery);
    }

    [Theory]
    [MemberData(nameof(AllForgeries))]
    public async Task Nor_is_the_backup_that_a_deleted_table_leaves(Forgery forgery)
    {
        await OpenAsync();
        await _database.CallAsync("DeleteTable", Things);
        await _database.AdvanceAsync(TimeSpan.FromDays(3));
        await AssertNotRestoredAsync(forgery);
    }

    [Theory]
    [MemberData(nameof(AllForgeries))]
    public async Task A_write_on_its_way_to_a_replica_is_not_shipped(Forgery forgery)
    {
        await OpenAsync();
        await _database.CallAsync("UpdateTable", """{"TableName":"Things","ReplicaUpdates":[{"Create":{"RegionName":"eu-west-1"}}]}""");
        await PutAsync("Things", 3);
        await PutAsync("Things", 4);
        await ForgeAsync(Membership.Of(await _database.DefinitionAsync("Things"))!.Log.Id, forgery);

        await _database.SettleAsync();

        Assert.Equal(3, (await _database.ReadAllAsync("Scan", Things, "eu-west-1")).Count);
        Assert.Contains(_database.Log.Entries, entry => entry.Text.Contains("A stored value", StringComparison.Ordinal));
    }

    [Theory]
    [MemberData(nameof(AllForgeries))]
    public async Task What_an_export_has_gathered_is_not_written_with_one(Forgery forgery)
    {
        await OpenAsync();
        _database.Store.AfterCommit = async _ =>
        {
            var jobs = await _database.Store.ReadBatchAsync(KeyRange.StartingWith(StoreKey.Named(Space.Jobs, "export/")));
            var staging = TransferJson.Default.ExportProgress.Parse(jobs[0].Value).Staging;
            if (await _database.StoredAsync(staging) is []) return;
            _database.Store.AfterCommit = null;
            await ForgeAsync(staging, forgery);
        };

        var export = await _database.CallAsync("ExportTableToPointInTime", $$"""{"TableArn":"{{Arn}}","S3Bucket":"data"}""");
        await _database.SettleAsync();

        await AssertFailedAsync(export);
    }

    [Fact]
    public async Task Restored_tables_replicas_and_new_indexes_refuse_plain_records_from_their_start()
    {
        await OpenAsync();
        await _database.CallAsync("RestoreTableFromBackup", $$"""{"TargetTableName":"Copy","BackupArn":"{{await BackUpAsync("Things")}}"}""");
        await _database.CallAsync("UpdateTable", """{"TableName":"Things","ReplicaUpdates":[{"Create":{"RegionName":"eu-west-1"}}]}""");
        await _database.CallAsync("UpdateTable", """
            {"TableName":"Other","AttributeDefinitions":[{"AttributeName":"g","AttributeType":"N"}],"GlobalSecondaryIndexUpdates":[
            {"Create":{"IndexName":"Late","KeySchema":[{"AttributeName":"g","KeyType":"HASH"}],"Projection":{"ProjectionType":"ALL"}}}]}
            """);

        await ForgeAsync((await _database.DefinitionAsync("Copy")).Id, Forgery.Plain);
        await ForgeAsync((await _database.DefinitionAsync("Things", "eu-west-1")).Id, Forgery.Plain);
        await ForgeAsync((await _database.DefinitionAsync("Other")).FindIndex("Late")!.Id, Forgery.Plain);

        await _database.AssertRefusedAsync("Scan", """{"TableName":"Copy"}""");
        await _database.AssertRefusedAsync("Scan", Things, "eu-west-1");
        await _database.AssertRefusedAsync("Scan", """{"TableName":"Other","IndexName":"Late"}""");
    }

    [Fact]
    public async Task An_encrypted_item_cannot_be_read_by_moving_it_to_a_plain_table()
    {
        await OpenAsync();
        await _database.CreateTableAsync("Plain (pk N)");
        var item = (await _database.StoredAsync(_things.Id))[0];

        await _database.PlantAsync(StoreKey.MovedTo((await _database.DefinitionAsync("Plain")).Id, item.Key), item.Value);

        await _database.AssertRefusedAsync("Scan", """{"TableName":"Plain"}""");
    }

    [Fact]
    public async Task Editing_the_definition_neither_decrypts_the_table_nor_ends_the_check()
    {
        await OpenAsync();
        await _database.PlantAsync(TableAddress.Of(_things).StoreKey, TableJson.Default.TableDefinition.ToBytes(_things with { KmsKeyArn = null }));
        await _database.RestartAsync();
        await _database.CallAsync("UpdateTable", """{"TableName":"Things","DeletionProtectionEnabled":true}""");
        await _database.SettleAsync();
        await PutAsync("Things", 3);

        Assert.Equal(4, (await _database.ReadAllAsync("Scan", Things)).Count);
        Assert.All(await _database.StoredAsync(_things.Id), item => Assert.Equal(Confidential.Sealed, item.Value[0]));
        await ForgeAsync(_things.Id, Forgery.Plain);
        await _database.AssertRefusedAsync("Scan", Things);
    }

    public async ValueTask DisposeAsync()
    {
        _database.Log.Entries.Clear();
        await _database.DisposeAsync();
        _buckets.Dispose();
    }

    private async Task OpenAsync(StoreKind store = StoreKind.Memory)
    {
        Directory.CreateDirectory(_buckets["data"]);
        _database = await TestDatabase.OpenAsync(store, options => WithKey(options) with { BucketsFolder = _buckets.Path });
        foreach (string table in new[] { "Things", "Other" })
        {
            await _database.CreateTableAsync(
                $$"""{{table}} (pk N) global Whole (g N) { {{Encrypted}},"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_IMAGE"} }""");
            await _database.CallAsync(
                "UpdateContinuousBackups", $$"""{"TableName":"{{table}}","PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":true} }""");

            // Each item is written twice, so that a log entry's neighbour is a later one of the same shard.
            for (int write = 0; write < 6; write++) await PutAsync(table, write / 2);
        }
        (_things, _other) = (await _database.DefinitionAsync("Things"), await _database.DefinitionAsync("Other"));
    }

    private Task<JsonObject> PutAsync(string table, int id)
    {
        _database.Time.Advance(TimeSpan.FromSeconds(1));
        return _database.CallAsync(
            "PutItem", $$"""{"TableName":"{{table}}","Item":{"pk":{"N":"{{id}}"},"g":{"N":"{{_database.Time.GetUtcNow().Second}}"} } }""");
    }

    private async Task<string> BackUpAsync(string table) =>
        (string)(await _database.CallAsync("CreateBackup", $$"""{"TableName":"{{table}}","BackupName":"copy"}"""))["BackupDetails"]!["BackupArn"]!;

    /// <summary>Replaces the first value of a space, and returns the content that it had.</summary>
    private async Task<byte[]> ForgeAsync(Space space, Forgery forgery)
    {
        var entries = await _database.StoredAsync(space);
        byte[] content = await _database.PlainAsync(entries[0].Key);
        bool isLog = space == _things.Log.Id;
        await _database.PlantAsync(entries[0].Key, forgery switch
        {
            Forgery.Plain => content,
            Forgery.PlainWithLabel => [Confidential.Open, .. entries[0].Value[1..Confidential.LabelBytes], .. content],
            Forgery.Unbound => SealedUnbound(content, _things.Id),
            Forgery.FromAnotherKey => entries[1].Value,
            Forgery.FromAnotherTable => (await _database.StoredAsync(isLog ? _other.Log.Id : _other.Id))[0].Value,
            _ => await FromAnotherKindOfSpaceAsync(space),
        });
        return content;
    }

    /// <summary>An index entry that projects all has the very content of its item, and so has a backup's.</summary>
    private async Task<byte[]> FromAnotherKindOfSpaceAsync(Space space)
    {
        if (space != _things.Id) return (await _database.StoredAsync(_things.Id))[0].Value;
        var entries = await _database.StoredAsync(_things.Indexes[0].Id);
        return (entries is [] ? await _database.StoredAsync(_other.Indexes[0].Id) : entries)[0].Value;
    }

    private async Task AssertNotRestoredAsync(Forgery forgery)
    {
        var backup = BackupJson.Default.Backup.Parse((await _database.StoredAsync(Space.Backups))[0].Value);
        await ForgeAsync(backup.Items, forgery);

        await _database.CallAsync("RestoreTableFromBackup", $$"""{"TargetTableName":"Copy","BackupArn":"{{backup.Arn}}"}""");
        await _database.SettleAsync();

        Assert.NotEqual(200, (await _database.SendAsync("Scan", """{"TableName":"Copy"}""")).Status);
        await AssertCheckFindsAsync(backup.Arn);
    }

    private async Task AssertFailedAsync(JsonObject export)
    {
        var described = await _database.CallAsync("DescribeExport", export["ExportDescription"]!.ToJsonString());
        Assert.Equal("FAILED", (string?)described["ExportDescription"]!["ExportStatus"]);
    }

    private async Task AssertCheckFindsAsync(string place)
    {
        List<string> problems = [];
        await new ConsistencyCheck(_database.Engine.Store, problems.Add, _ => { }).RunAsync();
        Assert.Contains(problems, line => line.StartsWith(place, StringComparison.Ordinal) && line.Contains("A stored value", StringComparison.Ordinal));
    }
}
