using System.Text.Json.Nodes;

namespace Stator.Tests.Capacity;

public sealed class ThrottleTests
{
    private const string Arn = "arn:aws:dynamodb:us-east-1:000000000000:table/Items";
    private const string Provisioned = """Items (id N) {"BillingMode":"PROVISIONED","ProvisionedThroughput":{"ReadCapacityUnits":2,"WriteCapacityUnits":3}}""";
    private const string Put = """{"TableName":"Items","Item":{"id":{"N":"1"}}}""";
    private const string Get = """{"TableName":"Items","Key":{"id":{"N":"1"}}}""";

    [Fact]
    public async Task Nothing_is_throttled_unless_capacity_is_enforced()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync(Provisioned);

        for (int i = 0; i < 20; i++) Assert.Equal(200, (await database.SendAsync("PutItem", Put)).Status);
    }

    [Fact]
    public async Task Reads_and_writes_each_get_their_rate_and_five_minutes_of_burst()
    {
        await using var database = await OpenAsync(Provisioned);

        Assert.Equal((3, "TableWriteProvisionedThroughputExceeded"), await ExhaustAsync(database, "PutItem", Put));
        Assert.Equal((4, "TableReadProvisionedThroughputExceeded"), await ExhaustAsync(database, "GetItem", Get));
        database.Time.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal(6, (await ExhaustAsync(database, "PutItem", Put)).Served);
        database.Time.Advance(TimeSpan.FromHours(1));
        Assert.Equal(900, (await ExhaustAsync(database, "PutItem", Put)).Served);

        await database.CallAsync("UpdateTable", """{"TableName":"Items","ProvisionedThroughput":{"ReadCapacityUnits":2,"WriteCapacityUnits":10}}""");
        database.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(10, (await ExhaustAsync(database, "PutItem", Put)).Served);
    }

    [Fact]
    public async Task A_large_write_is_served_and_its_debt_holds_up_the_next()
    {
        await using var database = await OpenAsync(Provisioned);
        await database.CallAsync("PutItem", $$"""{"TableName":"Items","Item":{"id":{"N":"2"},"pad":{"S":"{{new string('x', 9000)}}"} } }""");

        database.Time.Advance(TimeSpan.FromSeconds(2));
        var refused = await database.SendAsync("PutItem", Put);

        Assert.Equal("ProvisionedThroughputExceededException", refused.ErrorCode);
        Assert.StartsWith("The level of configured provisioned throughput for the table was exceeded.", refused.Message);
        Assert.Equal(Arn, (string?)refused.Body["ThrottlingReasons"]![0]!["resource"]);
        Assert.Empty(await database.CallAsync("GetItem", Get));
        database.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(3, (await ExhaustAsync(database, "PutItem", Put)).Served);
    }

    [Fact]
    public async Task A_global_index_has_its_own_reads_and_holds_up_the_writes_of_its_table()
    {
        await using var database = await OpenAsync("""
            Items (id N) global ByN (n N) {"BillingMode":"PROVISIONED","ProvisionedThroughput":{"ReadCapacityUnits":1,"WriteCapacityUnits":100},
            "GlobalSecondaryIndexes":[{"IndexName":"ByN","KeySchema":[{"AttributeName":"n","KeyType":"HASH"}],"Projection":{"ProjectionType":"ALL"},
            "ProvisionedThroughput":{"ReadCapacityUnits":3,"WriteCapacityUnits":1}}]}
            """);
        await database.CallAsync("PutItem", """{"TableName":"Items","Item":{"id":{"N":"1"},"n":{"N":"1"}}}""");

        Assert.Equal((0, "IndexWriteProvisionedThroughputExceeded"), await ExhaustAsync(database, "PutItem", Put));
        Assert.Equal($"{Arn}/index/ByN", (string?)(await database.SendAsync("PutItem", Put)).Body["ThrottlingReasons"]![0]!["resource"]);
        Assert.Equal((6, "IndexReadProvisionedThroughputExceeded"), await ExhaustAsync(database, "Scan", """{"TableName":"Items","IndexName":"ByN"}"""));
        Assert.Equal(2, (await ExhaustAsync(database, "GetItem", Get)).Served);
    }

    [Fact]
    public async Task A_batch_is_served_in_part_and_fails_only_if_none_of_it_is()
    {
        await using var database = await OpenAsync(Provisioned);
        string[] keys = [.. Enumerable.Range(0, 10).Select(id => $$"""{"id":{"N":"{{id}}"} }""")];
        string writes = $$"""{"RequestItems":{"Items":[{{string.Join(',', keys.Select(key => $$"""{"PutRequest":{"Item":{{key}} } }"""))}}]} }""";
        string reads = $$"""{"RequestItems":{"Items":{"Keys":[{{string.Join(',', keys)}}]} } }""";

        Assert.Equal(7, (await database.CallAsync("BatchWriteItem", writes))["UnprocessedItems"]!["Items"]!.AsArray().Count);
        var read = await database.CallAsync("BatchGetItem", reads);

        Assert.Equal((3, 6), (read["Responses"]!["Items"]!.AsArray().Count, read["UnprocessedKeys"]!["Items"]!["Keys"]!.AsArray().Count));
        Assert.Equal("ProvisionedThroughputExceededException", (await database.SendAsync("BatchWriteItem", writes)).ErrorCode);
        Assert.Equal("ProvisionedThroughputExceededException", (await database.SendAsync("BatchGetItem", reads)).ErrorCode);
    }

    [Fact]
    public async Task A_transaction_costs_double_and_is_cancelled_when_throttled()
    {
        await using var database = await OpenAsync(Provisioned);
        string transaction = $$"""{"TransactItems":[{"Put":{{Put}} }]}""";
        for (int i = 0; i < 2; i++) await database.CallAsync("TransactWriteItems", transaction);

        var cancelled = await database.SendAsync("TransactWriteItems", transaction);

        Assert.Equal("ProvisionedThroughputExceeded", (string?)cancelled.Body["CancellationReasons"]![0]!["Code"]);
    }

    [Fact]
    public async Task The_repeat_of_a_transaction_that_was_applied_needs_only_read_capacity_and_is_never_cancelled()
    {
        await using var database = await OpenAsync(Provisioned);
        string transaction = $$"""{"ClientRequestToken":"once","TransactItems":[{"Put":{{Put}} }]}""";
        await database.CallAsync("TransactWriteItems", transaction);
        await ExhaustAsync(database, "PutItem", Put);

        Assert.Equal((1, "TableReadProvisionedThroughputExceeded"), await ExhaustAsync(database, "TransactWriteItems", transaction));
    }

    [Fact]
    public async Task An_on_demand_table_is_held_to_its_cap_or_else_to_the_quota()
    {
        await using var database = await OpenAsync("""Items (id N) {"OnDemandThroughput":{"MaxReadRequestUnits":1}}""");
        string largest = $$"""{"TableName":"Items","Item":{"id":{"N":"2"},"pad":{"S":"{{new string('x', 409_000)}}"} } }""";

        Assert.Equal((2, "TableReadMaxOnDemandThroughputExceeded"), await ExhaustAsync(database, "GetItem", Get));
        Assert.Equal("ThrottlingException", (await database.SendAsync("GetItem", Get)).ErrorCode);
        Assert.Equal((100, "TableWriteAccountLimitExceeded"), await ExhaustAsync(database, "PutItem", largest));
        Assert.Equal("RequestLimitExceeded", (await database.SendAsync("PutItem", Put)).ErrorCode);
    }

    private static async Task<TestDatabase> OpenAsync(string table)
    {
        var database = await TestDatabase.OpenAsync(configure: options => options with { EnforcesCapacity = true });
        await database.CreateTableAsync(table);
        return database;
    }

    /// <summary>Repeats a request until it is throttled.</summary>
    private static async Task<(int Served, string? Reason)> ExhaustAsync(TestDatabase database, string operation, string request)
    {
        for (int served = 0; served < 2000; served++)
        {
            if (await database.SendAsync(operation, request) is not { Status: not 200, Body: JsonObject error }) continue;
            return (served, (string?)(error["ThrottlingReasons"] ?? error["throttlingReasons"])![0]!["reason"]);
        }
        return (int.MaxValue, null);
    }
}
