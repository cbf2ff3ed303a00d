using System.Collections.Concurrent;
using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace Stator.Tests.Faults;

/// <summary>A mixed load whose result shows whether anything acknowledged was lost or torn.</summary>
/// <remarks>
/// Each transfer is a transaction that moves money between two accounts and files an entry in a second table, which has a stream.
/// Each writer also counts upward in an item of its own, by plain updates. The accounts have an index on their balance.
/// </remarks>
internal sealed class Ledger
{
    private const int Accounts = 16;
    private const int Writers = 8;

    private readonly ConcurrentDictionary<string, string> _acknowledgedTransfers = [];
    private readonly int[] _acknowledgedCounts = new int[Writers];
    private int _nextId;

    public int Acknowledged => _acknowledgedTransfers.Count;

    public static async Task CreateAsync(HttpClient server)
    {
        await CallAsync(server, "CreateTable", TableDeclaration.ToRequest("Accounts (id N) global ByBalance (bank S, balance N)").ToJsonString());
        await CallAsync(server, "CreateTable", TableDeclaration.ToRequest(
            """Entries (id S) {"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"KEYS_ONLY"}}""").ToJsonString());
    }

    /// <exception cref="HttpRequestException">There was no answer, or it was an error.</exception>
    public static async Task<JsonObject> CallAsync(HttpClient server, string operation, string json)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "/") { Content = new StringContent(json) };
        request.Headers.Add("X-Amz-Target", $"DynamoDB_20120810.{operation}");
        using var response = await server.SendAsync(request);
        var body = (await response.Content.ReadFromJsonAsync<JsonObject>())!;
        return response.IsSuccessStatusCode ? body : throw new HttpRequestException(body.ToJsonString(), null, response.StatusCode);
    }

    /// <summary>Each writer goes on until a request of its fails. Returns those failures.</summary>
    public Task<HttpRequestException[]> WriteUntilFailureAsync(HttpClient server) =>
        Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => Task.Run(() => RunWriterAsync(server, writer))));

    private async Task<HttpRequestException> RunWriterAsync(HttpClient server, int writer)
    {
        try
        {
            while (true)
            {
                await TransferAsync(server);
                var counted = await CallAsync(server, "UpdateItem", $$"""
                    {"TableName":"Accounts","Key":{"id":{"N":"{{-1 - writer}}"} },"UpdateExpression":"ADD n :one",
                     "ExpressionAttributeValues":{":one":{"N":"1"} },"ReturnValues":"UPDATED_NEW"}
                    """);
                Assert.True(counted["Attributes"].Integer("n") > _acknowledgedCounts[writer], "An acknowledged update was lost.");
                _acknowledgedCounts[writer] = counted["Attributes"].Integer("n");
            }
        }
        catch (HttpRequestException failure)
        {
            return failure;
        }
    }

    public async Task TransferAsync(HttpClient server)
    {
        int id = Interlocked.Increment(ref _nextId);
        var random = new Random(id);
        int from = random.Next(Accounts), to = (from + random.Next(1, Accounts)) % Accounts, amount = random.Next(1, 100);
        string request = $$"""
            {"ClientRequestToken":"{{id}}","TransactItems":[{{Move(from, -amount)}},{{Move(to, amount)}},{"Put":{"TableName":"Entries","Item":
             {"id":{"S":"{{id}}"},"from":{"N":"{{from}}"},"to":{"N":"{{to}}"},"amount":{"N":"{{amount}}"},"note":{"S":"{{random.GetHexString(200)}}"} } } }]}
            """;
        await CallAsync(server, "TransactWriteItems", request);
        _acknowledgedTransfers[$"{id}"] = request;
    }

    /// <summary>Checks a server that nobody is writing to.</summary>
    /// <param name="takesWrites">If not, it cannot confirm a repeated transaction either.</param>
    public async Task VerifyAsync(HttpClient server, bool takesWrites = true)
    {
        // The last transfer's token must have survived too, or this would move its money a second time.
        if (takesWrites && !_acknowledgedTransfers.IsEmpty)
        {
            var lastTransfer = _acknowledgedTransfers.MaxBy(transfer => int.Parse(transfer.Key, CultureInfo.InvariantCulture));
            await CallAsync(server, "TransactWriteItems", lastTransfer.Value);
        }
        var entries = await ScanAsync(server, "Entries");
        var accounts = (await ScanAsync(server, "Accounts")).ToDictionary(account => account.Integer("id"));
        var filed = entries.ConvertAll(entry => (string)entry["id"]!["S"]!);

        Assert.Empty(_acknowledgedTransfers.Keys.Except(filed));
        for (int id = 0; id < Accounts; id++)
        {
            int expected = entries.Sum(entry => entry.Integer("amount") * ((entry.Integer("to") == id ? 1 : 0) - (entry.Integer("from") == id ? 1 : 0)));
            Assert.Equal(expected, accounts.TryGetValue(id, out var account) ? account.Integer("balance") : 0);
        }
        for (int writer = 0; writer < Writers; writer++)
        {
            Assert.True(_acknowledgedCounts[writer] <= (accounts.TryGetValue(-1 - writer, out var counter) ? counter.Integer("n") : 0));
        }
        Assert.Equal(
            accounts.Where(account => account.Key >= 0).Select(account => account.Value.ToJsonString()).Order(),
            (await ScanAsync(server, "Accounts", "ByBalance")).Select(account => account.ToJsonString()).Order());

        var table = (await CallAsync(server, "DescribeTable", """{"TableName":"Entries"}"""))["Table"]!;
        Assert.Equal(entries.Count, (int)table["ItemCount"]!);
        Assert.Equal(filed.Order(), (await StreamedIdsAsync(server, (string)table["LatestStreamArn"]!)).Order());
    }

    private static string Move(int account, int amount) => $$"""
        {"Update":{"TableName":"Accounts","Key":{"id":{"N":"{{account}}"} },"UpdateExpression":"SET bank = :bank ADD balance :n",
         "ExpressionAttributeValues":{":bank":{"S":"one"},":n":{"N":"{{amount}}"} } } }
        """;

    private static Task<List<JsonNode>> ScanAsync(HttpClient server, string table, string? index = null) =>
        Calls.ReadPagesAsync(new JsonObject { ["TableName"] = table, ["IndexName"] = index }, request => CallAsync(server, "Scan", request));

    private static async Task<List<string>> StreamedIdsAsync(HttpClient server, string stream)
    {
        List<string> ids = [];
        foreach (var shard in (await CallAsync(server, "DescribeStream", $$"""{"StreamArn":"{{stream}}"}"""))["StreamDescription"]!["Shards"]!.AsArray())
        {
            var iterator = (await CallAsync(
                server,
                "GetShardIterator",
                $$"""{"StreamArn":"{{stream}}","ShardId":"{{shard!["ShardId"]}}","ShardIteratorType":"TRIM_HORIZON"}"""))["ShardIterator"];
            for (JsonNode page; (page = await CallAsync(server, "GetRecords", $$"""{"ShardIterator":"{{iterator}}"}"""))["Records"]!.AsArray().Count > 0;)
            {
                ids.AddRange(page["Records"]!.AsArray().Select(record => (string)record!["dynamodb"]!["Keys"]!["id"]!["S"]!));
                iterator = page["NextShardIterator"];
            }
        }
        return ids;
    }
}
