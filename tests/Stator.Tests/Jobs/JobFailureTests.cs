using System.Text;
using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Features.Encryption;
using Stator.Metrics;
using Stator.Model;
using Stator.RocksDb;
using Stator.Storage;
using Stator.Tests.History;

namespace Stator.Tests.Jobs;

/// <summary>What becomes of a job whose step fails: it is tried again, unless the data is damaged and it must say so.</summary>
public sealed class JobFailureTests
{
    private const string Things = """{"TableName":"Things"}""";
    private const string Copy = """{"TableName":"Copy"}""";
    private const string Backup = """{"TableName":"Things","BackupName":"nightly"}""";
    private const string Restore = """{"SourceTableName":"Things","TargetTableName":"Copy","UseLatestRestorableTime":true}""";
    private const string Export = """{"TableArn":"arn:aws:dynamodb:us-east-1:000000000000:table/Things","S3Bucket":"data"}""";
    private const string AddReplica = """{"TableName":"Things","ReplicaUpdates":[{"Create":{"RegionName":"eu-west-1"}}]}""";

    private static readonly string Import = BucketDatabase.ImportRequest("Copy", "\"InputFormat\":\"DYNAMODB_JSON\"");

    [Theory]
    [InlineData("CreateBackup", Backup, "ListBackups", "{}", "\"AVAILABLE\"")]
    [InlineData("RestoreTableToPointInTime", Restore, "Scan", Copy, "\"Count\":1")]
    [InlineData("ExportTableToPointInTime", Export, "ListExports", "{}", "\"COMPLETED\"")]
    [InlineData("UpdateTable", AddReplica, "DescribeTable", Things, "\"ReplicaStatus\":\"ACTIVE\"")]
    public async Task A_job_outlasts_a_failure_that_is_not_damage(
        string start, string request, string describe, string question, string expected)
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        database.BeforeEachJobStep(step => step == 1 ? throw new StoreException("The password was refused.") : Task.CompletedTask);

        await database.CallAsync(start, request);
        await database.AdvanceAsync(TimeSpan.FromSeconds(1));

        Assert.Contains(expected, (await database.CallAsync(describe, question)).ToJsonString(), StringComparison.Ordinal);
        AssertLogged(database, "Things", "The password was refused.");
    }

    [Theory]
    [InlineData("CreateBackup", Backup, "DeleteBackup", null, TestDatabase.DefaultRegion)]
    [InlineData("RestoreTableToPointInTime", Restore, "DeleteTable", Copy, TestDatabase.DefaultRegion)]
    [InlineData("UpdateTable", AddReplica, "DeleteTable", Things, "eu-west-1")]
    public async Task What_a_job_cannot_finish_filling_can_be_deleted_to_make_room(string start, string request, string delete, string? deleted, string region)
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        database.Store.BeforeCommit = commit => DiskReserve.IsTakenWhenFull(commit) ? Task.CompletedTask : throw OpenDatabase.NoRoom();
        var started = await database.CallAsync(start, request);
        deleted ??= started["BackupDetails"]!.ToJsonString();
        Assert.Equal(400, (await database.SendAsync(delete, deleted, region)).Status);
        await database.SettleAsync();

        await database.CallAsync(delete, deleted, region);

        await database.CallAsync(
            "UpdateContinuousBackups", """{"TableName":"Things","PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":false}}""");
        await database.CallAsync("DeleteTable", Things);
        await database.AdvanceAsync(TimeSpan.FromSeconds(20));
        Assert.Empty(await database.Store.ReadBatchAsync(KeyRange.Of(Space.Jobs)));
        var left = await database.Store.ReadEverythingAsync().ToListAsync(TestContext.Current.CancellationToken);
        Assert.DoesNotContain(left, entry => Encoding.UTF8.GetString(entry.Value).Contains("""{"S":"a"}""", StringComparison.Ordinal));
    }

    [Fact]
    public async Task An_import_outlasts_a_file_that_cannot_be_read_for_a_while()
    {
        await using var buckets = await OpenAsync();
        File.WriteAllText(buckets["items.json"], """{"Item":{"pk":{"N":"1"}}}""");
        using (File.Open(buckets["items.json"], FileMode.Open, FileAccess.ReadWrite, FileShare.None))
        {
            await buckets.Database.CallAsync("ImportTable", Import);
            await buckets.Database.SettleAsync();
        }

        await buckets.Database.AdvanceAsync(TimeSpan.FromSeconds(1));

        Assert.Single(await buckets.Database.ReadAllAsync("Scan", Copy));
        AssertLogged(buckets.Database, "Copy", "items.json");
    }

    [Fact]
    public async Task An_export_waits_for_a_server_that_has_the_buckets()
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        string? folder = database.Options.BucketsFolder;
        database.BeforeEachJobStep(_ => throw new StoreException("Restarting.") { IsTransient = true });
        await database.CallAsync("ExportTableToPointInTime", Export);

        await database.RestartAsync(options => options with { BucketsFolder = null });
        await database.SettleAsync();
        await database.RestartAsync(options => options with { BucketsFolder = folder });
        await database.SettleAsync();

        Assert.Equal("COMPLETED", (string?)(await database.CallAsync("ListExports", "{}"))["ExportSummaries"]![0]!["ExportStatus"]);
        AssertLogged(database, "Things", "--s3-dir");
    }

    [Fact]
    public async Task The_pause_after_a_failure_doubles_up_to_a_bound_whatever_wakes_the_runner()
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        List<int> attempts = [];
        database.BeforeEachJobStep(_ =>
        {
            attempts.Add((int)(database.Time.GetUtcNow() - TestDatabase.StartTime).TotalSeconds);
            throw new StoreException("Restarting.") { IsTransient = true };
        });
        await database.CallAsync("CreateBackup", Backup);

        for (int second = 0; second < 50; second++)
        {
            await database.CreateTableAsync($"Other{second} (pk S)");
            await database.SettleAsync();
            database.Time.Advance(TimeSpan.FromSeconds(1));
        }

        // The request that starts the job makes the first attempt.
        Assert.Equal([0, 0, 1, 3, 7, 15, 30, 45], attempts);
        AssertMetrics(database, failed: 8, backingOff: 1, abandoned: 0);

        database.Store.BeforeCommit = null;
        await database.AdvanceAsync(TimeSpan.FromSeconds(10));
        AssertMetrics(database, failed: 8, backingOff: 0, abandoned: 0);
    }

    [Fact]
    public async Task A_step_that_hangs_holds_up_no_other_job()
    {
        await using var database = await TestDatabase.OpenAsync(
            configure: options => options with { Time = TimeProvider.System, RunsBackgroundWork = true });
        TaskCompletionSource hanging = new(), released = new(), expired = new();
        database.Store.BeforeCommit = commit =>
        {
            if (!commit.Preconditions.Exists(expected => StoreKey.SpaceOf(expected.Key) == Space.Jobs)) return Task.CompletedTask;
            if (hanging.TrySetResult()) return released.Task;
            if (commit.Tallies.Count > 0) expired.TrySetResult();
            return Task.CompletedTask;
        };
        async Task ExpireAnItemAsync(string table)
        {
            long now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
            await database.CreateTableAsync($"{table} (pk S)");
            await database.CallAsync("PutItem", $$"""{"TableName":"{{table}}","Item":{"pk":{"S":"a"},"at":{"N":"{{now}}"} } }""");
            await database.CallAsync(
                "UpdateTimeToLive", $$"""{"TableName":"{{table}}","TimeToLiveSpecification":{"Enabled":true,"AttributeName":"at"} }""");
        }

        try
        {
            await ExpireAnItemAsync("Stuck");
            await hanging.Task.WaitAsync(TimeSpan.FromSeconds(30), TestContext.Current.CancellationToken);
            await ExpireAnItemAsync("Healthy");
            await expired.Task.WaitAsync(TimeSpan.FromSeconds(30), TestContext.Current.CancellationToken);
        }
        finally
        {
            released.SetResult();
        }
    }

    [Fact]
    public async Task A_backup_that_meets_damage_says_so_until_it_is_deleted()
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        await DamageAnItemAsync(database);

        string arn = (string)(await database.CallAsync("CreateBackup", Backup))["BackupDetails"]!["BackupArn"]!;
        await database.SettleAsync();

        string request = $$"""{"BackupArn":"{{arn}}","TargetTableName":"Copy"}""";
        Assert.Single((await database.CallAsync("ListBackups", "{}"))["BackupSummaries"]!.AsArray());
        AssertNamesDamage(await database.SendAsync("DescribeBackup", request), arn);
        AssertNamesDamage(await database.SendAsync("RestoreTableFromBackup", request), arn);
        AssertMetrics(database, failed: 1, backingOff: 0, abandoned: 1);
        AssertLogged(database, arn, "A stored item is damaged");
        await database.CallAsync("DeleteBackup", request);
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Theory]
    [InlineData("RestoreTableToPointInTime", Restore, "Copy", TestDatabase.DefaultRegion)]
    [InlineData("UpdateTable", AddReplica, "Things", "eu-west-1")]
    public async Task A_new_table_that_meets_damage_says_so_until_it_is_deleted(string start, string request, string table, string region)
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        await DamageAnItemAsync(database);

        await database.CallAsync(start, request);
        await database.SettleAsync();

        string named = $$"""{"TableName":"{{table}}"}""";
        AssertNamesDamage(await database.SendAsync("DescribeTable", named, region), table);
        Assert.NotEqual(200, (await database.SendAsync("Scan", named, region)).Status);
        AssertLogged(database, table, "A stored item is damaged");
        await database.CallAsync("DeleteTable", named, region);
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Fact]
    public async Task A_damaged_document_stops_no_other_logs_trimming_and_no_other_resources_removal()
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        var damage = new Commit();
        damage.Put(StoreKey.About(Space.LogHolds, (Space)1, "first"u8), "{"u8.ToArray());
        damage.Put(StoreKey.Named(Space.Backups, "a/first"), "{"u8.ToArray());
        await database.Store.CommitAsync(damage);
        LogDefinition log = (await database.Engine.Catalog.FindAsync(new(TestDatabase.DefaultRegion, "Things")))!.Definition.Log;
        await database.Store.MarkAsync(log, Timestamp.Now(database.Time));

        await database.CallAsync("DeleteTable", Things);
        await database.AdvanceAsync(TimeSpan.FromDays(40));

        Assert.Empty(await database.Store.ReadBatchAsync(KeyRange.Of(log.Id)));
        Assert.Single(await database.Store.ReadBatchAsync(KeyRange.Of(Space.Backups)));
        AssertLogged(database, "LogHold", "is damaged");
    }

    [Fact]
    public async Task A_damaged_definition_keeps_no_other_table_from_being_encrypted()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("""Things (pk S) {"SSESpecification":{"Enabled":true}}""");
        var damage = new Commit();
        damage.Put(StoreKey.Named(Space.Tables, "a/first"), "{"u8.ToArray());
        await database.Store.CommitAsync(damage);

        await database.RestartAsync(options => options with { MasterKey = new MasterKey(new byte[MasterKey.Bytes]) });
        await database.SettleAsync();

        var table = await database.Engine.Catalog.FindAsync(new(TestDatabase.DefaultRegion, "Things"));
        AssertLogged(database, "TableDefinition", "is damaged");
        Assert.Equal(Sealing.Sealed, table!.Definition.Sealing);
    }

    [Fact]
    public async Task A_damaged_item_keeps_no_other_from_expiring()
    {
        await using var buckets = await OpenAsync();
        var database = buckets.Database;
        await DamageAnItemAsync(database);
        foreach (string key in new[] { "b", "c" })
        {
            await database.CallAsync("PutItem", $$"""{"TableName":"Things","Item":{"pk":{"S":"{{key}}"},"at":{"N":"1767268810"} } }""");
        }
        await database.CallAsync("UpdateTimeToLive", """{"TableName":"Things","TimeToLiveSpecification":{"Enabled":true,"AttributeName":"at"}}""");
        for (int second = 0; second < 5; second++) await database.AdvanceAsync(TimeSpan.FromSeconds(1));
        await DamageAnItemAsync(database, "b");

        for (int second = 0; second < 10; second++) await database.AdvanceAsync(TimeSpan.FromSeconds(1));

        Assert.Empty(await database.CallAsync("GetItem", """{"TableName":"Things","Key":{"pk":{"S":"c"}}}"""));
        AssertLogged(database, "Things", "A stored item is damaged");
    }

    private static async Task<BucketDatabase> OpenAsync()
    {
        var buckets = await BucketDatabase.OpenAsync();
        await buckets.Database.CreateTableAsync("Things (pk S)");
        await buckets.Database.CallAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"S":"a"}}}""");
        await buckets.Database.CallAsync(
            "UpdateContinuousBackups", """{"TableName":"Things","PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":true}}""");
        return buckets;
    }

    private static async Task DamageAnItemAsync(TestDatabase database, string key = "a")
    {
        var table = (await database.Engine.Catalog.FindAsync(new(TestDatabase.DefaultRegion, "Things")))!;
        var commit = new Commit();
        commit.Put(table.StoreKeyOf(Item.Of(new NamedValue("pk", new StringValue(key)))), [9]);
        await database.Store.CommitAsync(commit);
    }

    private static void AssertNamesDamage(Answer answer, string subject)
    {
        Assert.Equal(500, answer.Status);
        Assert.Contains(subject, answer.Message, StringComparison.Ordinal);
        Assert.Contains("A stored item is damaged", answer.Message, StringComparison.Ordinal);
    }

    private static void AssertMetrics(TestDatabase database, int failed, int backingOff, int abandoned)
    {
        var page = new PrometheusText();
        JobMetrics.WriteFailures(page, database.Engine.Jobs);
        Assert.Equal(
            [
                $$"""stator_job_failed_steps_total{kind="backup"} {{failed}}""",
                $$"""stator_jobs_backing_off{kind="backup"} {{backingOff}}""",
                $$"""stator_jobs_abandoned_total{kind="backup"} {{abandoned}}""",
            ],
            Encoding.UTF8.GetString(page.ToBytes()).Split('\n').Where(line => line.Contains("\"backup\"", StringComparison.Ordinal)));
    }

    private static void AssertLogged(TestDatabase database, string subject, string cause)
    {
        string[] errors = [.. database.Log.Errors];
        database.Log.Entries.Clear();
        Assert.Contains(errors, error => error.Contains(subject, StringComparison.Ordinal) && error.Contains(cause, StringComparison.Ordinal));
    }
}
