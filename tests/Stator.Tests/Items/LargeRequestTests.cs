using System.Text.Json.Nodes;

namespace Stator.Tests.Items;

/// <summary>The limits that take too many items, or too large ones, for a request-and-answer file.</summary>
public sealed class LargeRequestTests
{
    /// <summary>Sixteen such items fill a transaction exactly, and 64 the answer to a batch.</summary>
    private const int ItemBytes = 256 * 1024;

    [Fact]
    public async Task Batch_read_stops_at_16_MB_and_returns_the_rest_as_a_request()
    {
        await using var database = await WithItemsAsync(65);

        var answer = await database.CallAsync(
            "BatchGetItem", $$"""{"RequestItems":{"Things":{"ProjectionExpression":"pk","Keys":[{{Each(65, Key)}}] } } }""");

        Assert.Equal(64, answer["Responses"]!["Things"]!.AsArray().Count);
        var rest = await database.CallAsync("BatchGetItem", new JsonObject { ["RequestItems"] = answer["UnprocessedKeys"]!.DeepClone() }.ToJsonString());
        Assert.Equal($"[{Key(64)}]", rest["Responses"]!["Things"]!.ToJsonString());
    }

    [Theory]
    [InlineData(0, null, null)]
    [InlineData(1, "Transaction payload size cannot exceed 4MB. Payload Size: 4194305", "Payload in response is too large.")]
    public async Task Transactions_hold_4_MB_to_the_byte(int excess, string? writeError, string? readError)
    {
        await using var database = await WithItemsAsync(16);
        await database.CallAsync("PutItem", Put(0, excess));
        string puts = Each(16, n => $$"""{"Put":{{Put(n, n == 0 ? excess : 0)}}}""");
        string gets = Each(16, n => $$"""{"Get":{"TableName":"Things","Key":{{Key(n)}} } }""");

        Assert.Equal(writeError, (await database.SendAsync("TransactWriteItems", $$"""{"TransactItems":[{{puts}}]}""")).Message);
        Assert.Equal(readError, (await database.SendAsync("TransactGetItems", $$"""{"TransactItems":[{{gets}}]}""")).Message);
    }

    private static async Task<TestDatabase> WithItemsAsync(int count)
    {
        var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Things (pk S)");
        for (int n = 0; n < count; n++) await database.CallAsync("PutItem", Put(n, excess: 0));
        return database;
    }

    private static string Each(int count, Func<int, string> json) => string.Join(',', Enumerable.Range(0, count).Select(json));

    private static string Key(int n) => $$$"""{"pk":{"S":"{{{n:00}}}"}}""";

    private static string Put(int n, int excess) =>
        $$"""{"TableName":"Things","Item":{"pk":{"S":"{{n:00}}"},"v":{"S":"{{new string('x', ItemBytes - "pk00v".Length + excess)}}"} } }""";
}
