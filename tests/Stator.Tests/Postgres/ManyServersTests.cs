using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;

namespace Stator.Tests.Postgres;

/// <summary>Three databases in this process on one schema, with clocks that differ by seconds.</summary>
public sealed class ManyServersTests : IAsyncLifetime
{
    private const string CountOne = """ "UpdateExpression":"ADD n :one","ExpressionAttributeValues":{":one":{"N":"1"}} """;
    private const string AddIndex = """
        {"TableName":"Items","AttributeDefinitions":[{"AttributeName":"n","AttributeType":"N"}],"GlobalSecondaryIndexUpdates":[{"Create":
        {"IndexName":"ByN","KeySchema":[{"AttributeName":"n","KeyType":"HASH"}],"Projection":{"ProjectionType":"ALL"}}}]}
        """;

    private readonly RecordingLog _log = new();
    private readonly FakeTimeProvider[] _clocks = [.. new[] { 0, 4, -3 }.Select(skew => new FakeTimeProvider(TestDatabase.StartTime.AddSeconds(skew)))];
    private readonly List<Database> _servers = [];
    private TestSchema? _schema;

    public ValueTask InitializeAsync() => default;

    public async ValueTask DisposeAsync()
    {
        foreach (var server in _servers) await server.DisposeAsync();
        if (_schema is not null) await _schema.DisposeAsync();
        Assert.Empty(_log.Errors);
    }

    [Fact]
    public async Task A_hot_counter_gives_each_number_once_and_no_error()
    {
        await StartAsync();

        var answers = await Task.WhenAll(Enumerable.Range(0, 150).Select(i =>
            CallAsync(i, "UpdateItem", $$"""{"TableName":"Items","Key":{{Key("hot")}},{{CountOne}},"ReturnValues":"ALL_NEW"}""")));

        Assert.Equal(Enumerable.Range(1, 150), answers.Select(answer => NumberIn(answer["Attributes"])).Order());
    }

    [Fact]
    public async Task A_request_token_holds_across_servers()
    {
        await StartAsync();

        await Task.WhenAll(Enumerable.Range(0, 60).Select(i => CallAsync(i, "TransactWriteItems", $$$"""
            {"ClientRequestToken":"token-{{{i / 6}}}","TransactItems":[{"Update":{"TableName":"Items","Key":{{{Key("a")}}},{{{CountOne}}} }}]}
            """)));

        Assert.Equal(10, NumberIn((await CallAsync(0, "GetItem", $$"""{"TableName":"Items","Key":{{Key("a")}} }"""))["Item"]));
    }

    [Fact]
    public async Task A_table_that_one_server_replaces_is_at_once_the_new_one_on_another()
    {
        await StartAsync();
        string get = $$"""{"TableName":"Items","Key":{{Key("a")}} }""";
        for (int server = 0; server < 3; server++) await CountAsync(server, "a");

        await CallAsync(0, "DeleteTable", """{"TableName":"Items"}""");
        Assert.Equal("ResourceNotFoundException", (await SendAsync(1, "GetItem", get)).ErrorCode);
        await CallAsync(0, "CreateTable", TableDeclaration.ToRequest("Items (id N)").ToJsonString());

        await CallAsync(2, "PutItem", """{"TableName":"Items","Item":{"id":{"N":"1"}}}""");
        Assert.Equal(1, (int)(await CallAsync(1, "Scan", """{"TableName":"Items"}"""))["Count"]!);
    }

    [Fact]
    public async Task A_backfill_misses_no_write_of_another_server()
    {
        await StartAsync();
        await FillAsync(300);

        var backfill = Task.Run(
            async () =>
            {
                await CallAsync(0, "UpdateTable", AddIndex);
                await _servers[0].SettleAsync();
            },
            TestContext.Current.CancellationToken);
        await Task.WhenAll(Enumerable.Range(1, 2).Select(async server =>
        {
            for (var random = new Random(server); !backfill.IsCompleted;) await CountAsync(server, $"{random.Next(400)}");
        }));
        await backfill;

        string[] items = await ScanAsync("""{"TableName":"Items"}""");
        Assert.Equal(items, await ScanAsync("""{"TableName":"Items","IndexName":"ByN"}"""));
        Assert.Equal(items.Length, (int)(await DescribeIndexAsync())["ItemCount"]!);
    }

    [Fact]
    public async Task Background_work_stays_with_one_server_and_moves_when_it_falls_silent()
    {
        await StartAsync();
        await _servers[0].SettleAsync();
        await FillAsync(1100);
        await CallAsync(1, "UpdateTable", AddIndex);

        await _servers[1].SettleAsync();
        Assert.Equal("CREATING", (string?)(await DescribeIndexAsync())["IndexStatus"]);

        _clocks[1].Advance(TimeSpan.FromSeconds(6));
        await _servers[1].SettleAsync();
        Assert.Equal("ACTIVE", (string?)(await DescribeIndexAsync())["IndexStatus"]);
    }

    [Fact]
    public async Task A_stream_reader_sees_each_change_of_each_server_once_and_in_order()
    {
        await StartAsync();
        string stream = (string)(await CallAsync(0, "UpdateTable", """
            {"TableName":"Items","StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_IMAGE"}}
            """))["TableDescription"]!["LatestStreamArn"]!;
        var shards = (await CallAsync(1, "DescribeStream", $$"""{"StreamArn":"{{stream}}"}"""))["StreamDescription"]!["Shards"]!.AsArray();
        var writers = Task.WhenAll(Enumerable.Range(0, 6).Select(async writer =>
        {
            for (int i = 0; i < 40; i++) await CountAsync(writer, $"{i % 20}");
        }));

        var images = await Task.WhenAll(shards.Select(async (shard, reader) =>
        {
            List<JsonNode> seen = [];
            var iterator = (await CallAsync(reader, "GetShardIterator", $$"""
                {"StreamArn":"{{stream}}","ShardId":"{{shard!["ShardId"]}}","ShardIteratorType":"TRIM_HORIZON"}
                """))["ShardIterator"];
            for (bool wereDone = false; !wereDone; await Task.Delay(5))
            {
                wereDone = writers.IsCompleted;
                var page = await CallAsync(++reader, "GetRecords", $$"""{"ShardIterator":"{{iterator}}"}""");
                seen.AddRange(page["Records"]!.AsArray().Select(record => record!["dynamodb"]!["NewImage"]!));
                iterator = page["NextShardIterator"];
            }
            return seen;
        }));
        await writers;

        var byItem = images.SelectMany(shard => shard).GroupBy(image => (string?)image["pk"]!["S"]).ToList();
        Assert.Equal(20, byItem.Count);
        Assert.All(byItem, item => Assert.Equal(Enumerable.Range(1, 12), item.Select(NumberIn)));
    }

    private static string Key(string name) => $$$"""{"pk":{"S":"{{{name}}}"}}""";

    private static int NumberIn(JsonNode? item) => (int)JsonNode.Parse((string)item!["n"]!["N"]!)!;

    private async Task StartAsync()
    {
        _schema = await TestSchema.CreateAsync();
        foreach (var clock in _clocks)
        {
            _servers.Add(new(await _schema.OpenAsync(), new DatabaseOptions { Time = clock, Log = _log, RunsBackgroundWork = false }));
        }
        await CallAsync(0, "CreateTable", TableDeclaration.ToRequest("Items (pk S)").ToJsonString());
    }

    /// <param name="turn">Chooses the server, as a load balancer would.</param>
    private Task<Answer> SendAsync(int turn, string operation, string json) => _servers[turn % _servers.Count].SendAsync(operation, json);

    private Task<JsonObject> CallAsync(int turn, string operation, string json) => _servers[turn % _servers.Count].CallAsync(operation, json);

    private Task<JsonObject> CountAsync(int turn, string item) =>
        CallAsync(turn, "UpdateItem", $$"""{"TableName":"Items","Key":{{Key(item)}},{{CountOne}} }""");

    private Task<JsonObject[]> FillAsync(int count) => Task.WhenAll(Enumerable.Range(0, count).Select(i => CountAsync(i, $"{i}")));

    private async Task<JsonNode> DescribeIndexAsync() =>
        (await CallAsync(2, "DescribeTable", """{"TableName":"Items"}"""))["Table"]!["GlobalSecondaryIndexes"]![0]!;

    private async Task<string[]> ScanAsync(string json) =>
        [.. (await CallAsync(1, "Scan", json))["Items"]!.AsArray().Select(item => item!.ToJsonString()).Order()];
}
