using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Stator.Engine.ChangeLog;
using Stator.Features.Streams;
using Stator.Model;
using Stator.Tests.Replication;

namespace Stator.Tests.History;

/// <summary>A log's readers, when a commit appears long after its stamp. A writer whose clock is behind makes such commits.</summary>
/// <remarks>A store with one writer never lets its stamps fall, so there the late write must be the first for a long time.</remarks>
public sealed class LateCommitTests
{
    private const string Table = "Events";

    public static TheoryData<StoreKind> Stores => TestStorage.Kinds;

    public static MatrixTheoryData<StoreKind, string, int> Readers => new(TestStorage.Chosen, ["LATEST", "TRIM_HORIZON"], [0, 30]);

    [Theory]
    [MemberData(nameof(Readers))]
    public async Task A_polling_reader_gets_a_record_however_old_its_stamp(StoreKind store, string iteratorType, int idleHours)
    {
        await using var database = await OpenAsync(store);
        await database.AdvanceAsync(TimeSpan.FromHours(idleHours));
        var consumer = await StreamConsumer.OpenAsync(database, Table, iteratorType);
        Assert.Empty(await consumer.ReadAsync());

        await PutLateAsync(database, TimeSpan.FromDays(3), "late");

        Assert.Single(await consumer.ReadAsync());
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_record_stamped_before_its_stream_began_is_kept_and_is_within_its_shards_range(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        await PutLateAsync(database, TimeSpan.FromHours(1), "late");
        await database.AdvanceAsync(TimeSpan.FromHours(1));

        var consumer = await StreamConsumer.OpenAsync(database, Table);
        string number = StreamConsumer.SequenceNumberOf(Assert.Single(await consumer.ReadAsync()));

        var shard = (await consumer.ShardsAsync()).Single(shard => (string?)shard["ShardId"] == consumer.ShardOf[number]);
        Assert.True(string.CompareOrdinal((string?)shard["SequenceNumberRange"]!["StartingSequenceNumber"], number) <= 0);
        Assert.Equal(200, (await consumer.IteratorAsync(consumer.ShardOf[number], "AT_SEQUENCE_NUMBER", number)).Status);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_reader_is_told_of_a_late_record_that_was_trimmed_before_it_looked(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        await database.AdvanceAsync(TimeSpan.FromDays(2));
        var consumer = await StreamConsumer.OpenAsync(database, Table);
        List<string> iterators = [];
        foreach (var shard in await consumer.ShardsAsync())
        {
            iterators.Add((await consumer.IteratorAsync((string)shard["ShardId"]!, "LATEST")).Body.ToJsonString());
        }

        await PutLateAsync(database, TimeSpan.FromHours(30), "late");
        await new LogTrimmer(database.Store, database.Time).RunAsync();

        var answers = await Task.WhenAll(iterators.Select(iterator => database.SendAsync("GetRecords", iterator)));
        Assert.Equal("TrimmedDataAccessException", Assert.Single(answers, answer => answer.Status != 200).ErrorCode);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_checkpoint_stays_good_for_as_long_as_nothing_after_it_is_trimmed(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        await database.CallAsync("PutItem", Put("first"));
        var consumer = await StreamConsumer.OpenAsync(database, Table);
        string checkpoint = StreamConsumer.SequenceNumberOf(Assert.Single(await consumer.ReadAsync()));
        Task<Answer> ResumeAsync() => consumer.IteratorAsync(consumer.ShardOf[checkpoint], "AFTER_SEQUENCE_NUMBER", checkpoint);

        // A backup leaves marks in the log, which are no records.
        var backup = await database.CallAsync("CreateBackup", $$"""{"TableName":"{{Table}}","BackupName":"nightly"}""");
        for (int day = 0; day < 3; day++) await database.AdvanceAsync(TimeSpan.FromDays(1));
        await database.CallAsync("PutItem", Put("second"));

        Assert.Single((await database.CallAsync("GetRecords", (await ResumeAsync()).Body.ToJsonString()))["Records"]!.AsArray());
        await database.AdvanceAsync(TimeSpan.FromDays(2));
        Assert.Equal("TrimmedDataAccessException", (await ResumeAsync()).ErrorCode);
        await database.CallAsync("DeleteBackup", backup["BackupDetails"]!.ToJsonString());
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_backup_leaves_out_a_later_write_with_an_earlier_stamp(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync($"{Table} (pk N)");
        database.Store.AfterCommit = async _ =>
        {
            database.Store.AfterCommit = null;
            await PutLateAsync(database, TimeSpan.FromHours(1), "late");
            await new LogTrimmer(database.Store, database.Time).RunAsync();
        };

        var backup = (await database.CallAsync("CreateBackup", $$"""{"TableName":"{{Table}}","BackupName":"empty"}"""))["BackupDetails"]!;
        await database.SettleAsync();

        var described = await database.CallAsync("DescribeBackup", backup.ToJsonString());
        Assert.Equal(0, (int)described["BackupDescription"]!["SourceTableDetails"]!["ItemCount"]!);
    }

    [Fact]
    public async Task A_restore_fails_if_a_server_whose_clock_is_ahead_has_trimmed_what_it_needs()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync($"{Table} (pk N)");
        await database.CallAsync(
            "UpdateContinuousBackups", $$"""{"TableName":"{{Table}}","PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":true} }""");
        database.Time.Advance(TimeSpan.FromMinutes(1));
        await database.CallAsync("PutItem", Put("later"));
        await new LogTrimmer(database.Store, new FakeTimeProvider(TestDatabase.StartTime.AddDays(40))).RunAsync();

        await database.CallAsync(
            "RestoreTableToPointInTime", $$"""{"SourceTableName":"{{Table}}","TargetTableName":"Copy","RestoreDateTime":1767268801}""");

        Assert.Contains("trimmed", (await database.SendAsync("DescribeTable", """{"TableName":"Copy"}""")).Message, StringComparison.Ordinal);
        database.Log.Entries.Clear();
    }

    [Fact]
    public async Task A_late_write_is_replicated_although_other_shards_are_far_ahead()
    {
        await using var database = await GlobalItems.OpenAsync(StoreKind.Postgres, replicas: 2);
        await database.WriteAsync(GlobalItems.Regions[0], id: 0, n: 0);
        await database.SettleAsync();

        await using (var slow = SlowServer(database, TimeSpan.FromHours(1)))
        {
            foreach (var (operation, request) in Enumerable.Range(1, 20).Select(id => GlobalItems.Write(id, n: id)))
            {
                await slow.CallAsync(operation, request);
            }
        }
        await new LogTrimmer(database.Store, database.Time).RunAsync();
        await database.SettleAsync();

        Assert.Equal(21, (await database.ContentsAsync(GlobalItems.Regions[1])).Count);
    }

    [Fact]
    public async Task Iterators_and_sequence_numbers_of_format_1_keep_working()
    {
        await using var database = await OpenAsync(StoreKind.Memory);
        await database.CallAsync("PutItem", Put("first"));
        var consumer = await StreamConsumer.OpenAsync(database, Table);
        string shard = (string)(await consumer.ShardsAsync())[0]["ShardId"]!;

        // Format 1 put both an idle reader and a shard's start five minutes behind the clock.
        var settled = new LogPosition(Timestamp.From(TestDatabase.StartTime.AddMinutes(-5)));
        Task<Answer> ReadAsync()
        {
            string iterator = new ShardIterator(consumer.Arn, 0, settled, Timestamp.Now(database.Time)).ToString();
            return database.SendAsync("GetRecords", $$"""{"ShardIterator":"{{iterator.Replace("|2|", "|1|", StringComparison.Ordinal)}}"}""");
        }
        var atStart = await consumer.IteratorAsync(shard, "AT_SEQUENCE_NUMBER", $"1{settled.Stamp:D18}000000000");

        Assert.Single((await ReadAsync()).Body["Records"]!.AsArray());
        Assert.Single((await database.CallAsync("GetRecords", atStart.Body.ToJsonString()))["Records"]!.AsArray());
        database.Time.Advance(TimeSpan.FromHours(25));
        Assert.Equal("TrimmedDataAccessException", (await ReadAsync()).ErrorCode);
    }

    private static async Task<TestDatabase> OpenAsync(StoreKind store)
    {
        var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync($$"""{{Table}} (pk N) {"StreamSpecification":{{StreamConsumer.Specification()}}}""");
        return database;
    }

    private static string Put(string value) => $$"""{"TableName":"{{Table}}","Item":{"pk":{"N":"1"},"w":{"S":"{{value}}"} } }""";

    private static Database SlowServer(TestDatabase database, TimeSpan behind) => new(
        new InterceptedStore(database.Store) { OwnsInner = false },
        new DatabaseOptions { Time = new FakeTimeProvider(database.Time.GetUtcNow() - behind), Log = database.Log, RunsBackgroundWork = false });

    private static async Task<JsonObject> PutLateAsync(TestDatabase database, TimeSpan behind, string value)
    {
        await using var slow = SlowServer(database, behind);
        return await slow.CallAsync("PutItem", Put(value));
    }
}
