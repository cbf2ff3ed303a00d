using System.Numerics;
using System.Text.Json.Nodes;
using Stator.Tests.Behaviour;

namespace Stator.Tests.History;

public sealed class StreamTests
{
    private const string Table = ModelTable.Name;

    public static TheoryData<StoreKind> Stores => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Replaying_the_stream_rebuilds_the_table(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        var table = await ModelTable.CreateAsync(database, keys: 30, isFull: false);
        await EnableAsync(database);
        var consumer = await StreamConsumer.OpenAsync(database, Table);
        List<JsonNode> records = [];
        for (int round = 0; round < 3; round++)
        {
            await table.ChangeAsync(times: 60);
            await database.RestartAsync();
            records.AddRange(await consumer.ReadAsync(limit: 7));
        }

        SortedDictionary<int, int> replayed = [];
        foreach (var record in records)
        {
            var (key, old, fresh) = (record["dynamodb"]!["Keys"].Integer("pk"), record["dynamodb"]!["OldImage"], record["dynamodb"]!["NewImage"]);
            Assert.Equal(replayed.TryGetValue(key, out int value) ? value : null, old?.Integer("v"));
            Assert.Equal(old is null ? "INSERT" : fresh is null ? "REMOVE" : "MODIFY", (string?)record["eventName"]);
            if (fresh is null) replayed.Remove(key);
            else replayed[key] = fresh.Integer("v");
        }
        Assert.Equal(table.Contents.ToArray(), replayed);
        Assert.Equal((table.Changes, table.Changes), (records.Count, records.DistinctBy(record => (string?)record["eventID"]).Count()));
        Assert.All(
            records.Select(StreamConsumer.SequenceNumberOf).GroupBy(number => consumer.ShardOf[number], BigInteger.Parse),
            numbers => Assert.Equal(numbers.Order(), numbers));
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Theory]
    [InlineData("KEYS_ONLY", "", 4)]
    [InlineData("NEW_IMAGE", "\"NewImage\":{\"pk\":{\"N\":\"1\"},\"w\":{\"S\":\"after\"}},", 14)]
    [InlineData("OLD_IMAGE", "\"OldImage\":{\"pk\":{\"N\":\"1\"},\"w\":{\"S\":\"before\"}},", 15)]
    [InlineData(
        "NEW_AND_OLD_IMAGES",
        "\"NewImage\":{\"pk\":{\"N\":\"1\"},\"w\":{\"S\":\"after\"}},\"OldImage\":{\"pk\":{\"N\":\"1\"},\"w\":{\"S\":\"before\"}},",
        25)]
    public async Task A_record_has_what_its_view_type_asks_for(string viewType, string images, int size)
    {
        await using var database = await OpenAsync();
        await PutAsync(database, 1, "before");
        await EnableAsync(database, viewType);
        await database.AdvanceAsync(TimeSpan.FromSeconds(1.9));
        await PutAsync(database, 1, "after");

        var record = Assert.Single(await (await StreamConsumer.OpenAsync(database, Table)).ReadAsync());

        Assert.Matches("^[0-9a-f]{32}$", (string?)record["eventID"]);
        Assert.Matches("^[1-9][0-9]{20,39}$", StreamConsumer.SequenceNumberOf(record));
        var expected = JsonNode.Parse($$$"""
            {"eventID":"<*>","eventName":"MODIFY","eventVersion":"1.1","eventSource":"aws:dynamodb","awsRegion":"us-east-1",
            "dynamodb":{"ApproximateCreationDateTime":1767268801,"Keys":{"pk":{"N":"1"}},{{{images}}}
            "SequenceNumber":"<*>","SizeBytes":{{{size}}},"StreamViewType":"{{{viewType}}}"}}
            """);
        Assert.True(new JsonPattern([]).Matches(expected, record), record.ToJsonString());
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Each_iterator_type_starts_at_its_place(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        await EnableAsync(database);
        foreach (string value in new[] { "a", "b", "c" }) await PutAsync(database, 1, value);
        var latest = await StreamConsumer.OpenAsync(database, Table, "LATEST");
        await PutAsync(database, 1, "d");
        var all = await StreamConsumer.OpenAsync(database, Table);
        var records = await all.ReadAsync();
        string second = StreamConsumer.SequenceNumberOf(records[1]);

        async Task<string> FromSecondAsync(string type)
        {
            var iterator = await all.IteratorAsync(all.ShardOf[second], type, second);
            return ValuesOf((await database.CallAsync("GetRecords", iterator.Body.ToJsonString()))["Records"]!.AsArray()!);
        }

        Assert.Equal(("abcd", "d"), (ValuesOf(records), ValuesOf(await latest.ReadAsync())));
        Assert.Equal(("bcd", "cd"), (await FromSecondAsync("AT_SEQUENCE_NUMBER"), await FromSecondAsync("AFTER_SEQUENCE_NUMBER")));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_stream_has_exactly_the_writes_between_its_boundaries_while_the_log_goes_on(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await (await ModelTable.CreateAsync(database, keys: 0)).EnableRecoveryAsync();

        // Each of these writes comes after the change has looked at the log, and before it commits.
        PutBeforeNextCommit(database, "x");
        await EnableAsync(database);
        var first = await StreamConsumer.OpenAsync(database, Table);
        await PutAsync(database, 1, "a");
        PutBeforeNextCommit(database, "b");
        await database.CallAsync("UpdateTable", $$$"""{"TableName":"{{{Table}}}","StreamSpecification":{"StreamEnabled":false}}""");
        await PutAsync(database, 1, "y");
        await EnableAsync(database);
        await PutAsync(database, 1, "c");
        var second = await StreamConsumer.OpenAsync(database, Table);
        await database.CallAsync("DeleteTable", $$"""{"TableName":"{{Table}}"}""");

        var records = await first.ReadAsync(limit: 1);
        Assert.Equal(("ab", "c"), (ValuesOf(records), ValuesOf(await second.ReadAsync())));
        Assert.True(first.IsAtEnd && second.IsAtEnd);
        Assert.Contains(
            StreamConsumer.SequenceNumberOf(records[^1]),
            (await first.ShardsAsync()).Select(shard => (string?)shard["SequenceNumberRange"]!["EndingSequenceNumber"]));
        Assert.Empty(await (await first.SeekAsync("LATEST")).ReadAsync());
        Assert.True(first.IsAtEnd);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Records_last_a_day(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        await EnableAsync(database);
        await PutAsync(database, 1, "a");
        await database.AdvanceAsync(TimeSpan.FromHours(23.9));
        await PutAsync(database, 1, "b");
        var consumer = await StreamConsumer.OpenAsync(database, Table);
        string oldest = StreamConsumer.SequenceNumberOf((await consumer.ReadAsync())[0]);
        var lagging = await consumer.IteratorAsync(consumer.ShardOf[oldest], "AT_SEQUENCE_NUMBER", oldest);

        await database.AdvanceAsync(TimeSpan.FromHours(0.2));

        Assert.Equal("TrimmedDataAccessException", (await database.SendAsync("GetRecords", lagging.Body.ToJsonString())).ErrorCode);
        Assert.Equal("TrimmedDataAccessException", (await consumer.IteratorAsync(consumer.ShardOf[oldest], "AT_SEQUENCE_NUMBER", oldest)).ErrorCode);
        Assert.Equal("b", ValuesOf(await (await consumer.SeekAsync("TRIM_HORIZON")).ReadAsync()));
    }

    [Fact]
    public async Task A_consumer_is_not_told_that_it_has_missed_a_record_which_it_has_read()
    {
        await using var database = await OpenAsync(StoreKind.Memory);
        await EnableAsync(database);
        await PutAsync(database, 1, "a");
        await database.AdvanceAsync(TimeSpan.FromHours(23.9));
        await PutAsync(database, 1, "b");
        var consumer = await StreamConsumer.OpenAsync(database, Table);
        var start = (await consumer.IteratorAsync((string)(await consumer.ShardsAsync())[0]["ShardId"]!, "TRIM_HORIZON")).Body;
        var first = await database.CallAsync("GetRecords", $$"""{"ShardIterator":"{{start["ShardIterator"]}}","Limit":1}""");

        await database.AdvanceAsync(TimeSpan.FromHours(0.2));

        var second = await database.CallAsync("GetRecords", $$"""{"ShardIterator":"{{first["NextShardIterator"]}}"}""");
        Assert.Equal("b", ValuesOf([.. second["Records"]!.AsArray()!]));
    }

    [Fact]
    public async Task A_consumer_of_an_idle_stream_is_not_told_that_it_has_missed_records()
    {
        await using var database = await OpenAsync();
        await EnableAsync(database);
        var consumer = await StreamConsumer.OpenAsync(database, Table, "LATEST");
        for (int poll = 0; poll < 100; poll++)
        {
            await database.AdvanceAsync(TimeSpan.FromMinutes(15));
            Assert.Empty(await consumer.ReadAsync());
        }

        await PutAsync(database, 1, "a");

        Assert.Equal("a", ValuesOf(await consumer.ReadAsync()));
    }

    [Fact]
    public async Task A_page_ends_before_a_megabyte()
    {
        await using var database = await OpenAsync();
        await EnableAsync(database, "NEW_IMAGE");
        for (int key = 0; key < 7; key++) await PutAsync(database, key, new string('x', 300_000));

        var pages = await (await StreamConsumer.OpenAsync(database, Table)).ReadPagesAsync();

        Assert.Equal([3, 3, 1], pages.Select(page => page.Count));
    }

    private static async Task<TestDatabase> OpenAsync(StoreKind store = StoreKind.Memory)
    {
        var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync($"{Table} (pk N)");
        return database;
    }

    private static Task<JsonObject> EnableAsync(TestDatabase database, string viewType = "NEW_AND_OLD_IMAGES") =>
        database.CallAsync("UpdateTable", $$"""{"TableName":"{{Table}}","StreamSpecification":{{StreamConsumer.Specification(viewType)}}}""");

    private static Task<JsonObject> PutAsync(TestDatabase database, int key, string value) =>
        database.CallAsync("PutItem", $$"""{"TableName":"{{Table}}","Item":{"pk":{"N":"{{key}}"},"w":{"S":"{{value}}"} } }""");

    private static void PutBeforeNextCommit(TestDatabase database, string value) => database.Store.BeforeCommit = _ =>
    {
        database.Store.BeforeCommit = null;
        return PutAsync(database, 1, value);
    };

    private static string ValuesOf(IEnumerable<JsonNode> records) =>
        string.Concat(records.Select(record => (string?)record["dynamodb"]!["NewImage"]!["w"]!["S"]));
}
