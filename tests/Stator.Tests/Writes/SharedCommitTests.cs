using System.Text.Json.Nodes;
using Stator.Features.Maintenance;
using Stator.Storage;
using Stator.Tests.Replication.Sites;

namespace Stator.Tests.Writes;

public sealed class SharedCommitTests
{
    private const string Declaration = """
        Things (pk S) global ByN (n N) {"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_AND_OLD_IMAGES"}}
        """;

    private const string Hot = """ "TableName":"Things","Key":{"pk":{"S":"hot"}} """;
    private const string AddOne = $$"""{ {{Hot}},"UpdateExpression":"ADD n :one","ExpressionAttributeValues":{":one":{"N":"1"} },"ReturnValues":"ALL_NEW"}""";
    private const string DeleteIfAbsent = $$"""{ {{Hot}},"ConditionExpression":"attribute_not_exists(n)"}""";

    public static TheoryData<StoreKind> Kinds => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Writes_that_wait_for_a_key_share_one_commit_and_answer_as_if_made_one_by_one(StoreKind store)
    {
        await using var inTurn = await OpenAsync(StoreKind.Memory);
        await using var together = await OpenAsync(store);
        for (int seed = 0; seed < 5; seed++)
        {
            var random = new Random(seed);
            var requests = Enumerable.Range(0, 30).Select(place => RandomWrite(random, $"{seed}-{place}", store)).ToList();
            await inTurn.CallAsync("UpdateItem", AddOne);
            List<string> expected = [];
            foreach (var (operation, json) in requests) expected.Add((await inTurn.SendAsync(operation, json)).Body.ToJsonString());

            var (answers, commits) = await SendBehindAWriteAsync(together, requests);

            Assert.Equal(expected, answers.Select(answer => answer.Body.ToJsonString()));
            Assert.Single(commits);
        }

        Assert.Equal(await ContentsAsync(inTurn), await ContentsAsync(together));
        await new ConsistencyCheck(together.Engine.Store, Assert.Fail, _ => { }).RunAsync();
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Nothing_of_a_shared_commit_is_answered_or_read_before_it_is_durable_and_its_failure_is_everybodys(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        var (reached, sync) = (new TaskCompletionSource(), new TaskCompletionSource());
        string whileAtOne = $$"""{ {{Hot}},"ConditionExpression":"n = :one","ExpressionAttributeValues":{":one":{"N":"1"} } }""";
        string mistyped = $$"""{ {{Hot}},"UpdateExpression":"SET n = list_append(n, n)"}""";
        var writes = await QueueBehindAWriteAsync(
            database,
            [("UpdateItem", AddOne), ("DeleteItem", whileAtOne), ("UpdateItem", mistyped), ("UpdateItem", AddOne)],
            _ =>
            {
                reached.SetResult();
                return sync.Task;
            });

        await reached.Task;
        Assert.Equal("1", await CounterAsync(database));
        Assert.DoesNotContain(writes, write => write.IsCompleted);

        database.Store.BeforeCommit = null;
        sync.SetException(new StoreException("The sync failed.") { IsTransient = true });
        Assert.All(await Task.WhenAll(writes), answer => Assert.Equal(503, answer.Status));
        Assert.Equal("2", (string?)(await database.CallAsync("UpdateItem", AddOne))["Attributes"]!["n"]!["N"]);
    }

    [Fact]
    public async Task Large_writes_take_several_commits_and_those_that_were_durable_stay_acknowledged()
    {
        await using var database = await OpenAsync(StoreKind.Memory);
        string text = new('x', 300_000);
        string Put(int n) => $$"""{"TableName":"Things","Item":{"pk":{"S":"hot"},"n":{"N":"{{n}}"},"text":{"S":"{{text}}"} } }""";
        int commits = 0;

        var answers = await Task.WhenAll(await QueueBehindAWriteAsync(
            database,
            [.. Enumerable.Range(1, 12).Select(n => ("PutItem", Put(n)))],
            _ => ++commits == 1 ? Task.CompletedTask : throw new StoreException("The sync failed.") { IsTransient = true }));

        int acknowledged = answers.TakeWhile(answer => answer.Status == 200).Count();
        Assert.InRange(acknowledged, 2, 11);
        Assert.All(answers[acknowledged..], answer => Assert.Equal(503, answer.Status));
        Assert.Equal($"{acknowledged}", await CounterAsync(database));
    }

    [Fact]
    public async Task A_shared_commit_that_loses_to_another_server_is_decided_again()
    {
        Assert.SkipUnless(TestStorage.Chosen.Contains(StoreKind.Postgres), "It needs PostgreSQL.");
        await using var database = await OpenAsync(StoreKind.Postgres);
        await using var other = new Database(new InterceptedStore(database.Store) { OwnsInner = false }, database.Options);

        var writes = await QueueBehindAWriteAsync(database, [("UpdateItem", AddOne), ("UpdateItem", AddOne)], _ =>
        {
            database.Store.BeforeCommit = null;
            return other.CallAsync("UpdateItem", AddOne);
        });

        Assert.Equal(["3", "4"], (await Task.WhenAll(writes)).Select(answer => (string?)answer.Body["Attributes"]!["n"]!["N"]));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task An_index_that_is_backfilling_counts_the_entry_of_a_hot_item_once(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync("Things (pk S)");
        await database.CallAsync("UpdateItem", AddOne);

        // Without its first steps, the backfill is left for later.
        int commits = 0;
        database.Store.BeforeCommit = _ => ++commits == 1 ? Task.CompletedTask : throw new StoreException("Later.") { IsTransient = true };
        await database.SendAsync("UpdateTable", """
            {"TableName":"Things","AttributeDefinitions":[{"AttributeName":"n","AttributeType":"N"}],"GlobalSecondaryIndexUpdates":[{"Create":
             {"IndexName":"ByN","KeySchema":[{"AttributeName":"n","KeyType":"HASH"}],"Projection":{"ProjectionType":"ALL"}}}]}
            """);
        database.Store.BeforeCommit = null;
        await database.CallAsync("GetItem", $"{{{Hot}}}");
        Assert.Equal(true, (bool?)(await IndexAsync(database))["Backfilling"]);

        await SendBehindAWriteAsync(database, [("UpdateItem", AddOne), ("UpdateItem", AddOne), ("UpdateItem", AddOne)]);
        await database.AdvanceAsync(TimeSpan.FromMinutes(5));

        Assert.Equal(1, (int)(await IndexAsync(database))["ItemCount"]!);
        await new ConsistencyCheck(database.Engine.Store, Assert.Fail, _ => { }).RunAsync();
    }

    [Fact]
    public async Task A_replica_sees_the_tombstone_of_a_delete_in_the_same_commit()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 2);
        await sites.Us.WriteAsync(1, 0);
        var held = new TaskCompletionSource();
        sites.Us.Database.Store.BeforeCommit = _ => held.Task;

        Task[] writes = [.. new int?[] { 1, null, 2, null, null, 3 }.Select(n => sites.Us.WriteAsync(1, n))];
        sites.Us.Database.Store.BeforeCommit = null;
        held.SetResult();
        await Task.WhenAll(writes);
        await sites.SettleAsync();

        await sites.AssertHoldAsync([(1, 3)], sites.Us, sites.Eu);
        Assert.Equal(0, await sites.Us.TombstonesAsync());
    }

    private static async Task<TestDatabase> OpenAsync(StoreKind store)
    {
        var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync(Declaration);
        await database.CallAsync("GetItem", $"{{{Hot}}}");
        return database;
    }

    private static (string Operation, string Json) RandomWrite(Random random, string otherKey, StoreKind store)
    {
        string value = $$""" "ExpressionAttributeValues":{":v":{"N":"{{random.Next(4)}}"} } """;
        string other = $$"""{"pk":{"S":"{{otherKey}}"},"n":{"N":"7"} }""";
        string hot = $$"""{"pk":{"S":"hot"},"n":{"N":"{{random.Next(4)}}"} }""";
        return random.Next(8) switch
        {
            0 => ("DeleteItem", $$"""{ {{Hot}},"ReturnValues":"ALL_OLD"}"""),
            1 => ("DeleteItem", DeleteIfAbsent),
            2 => ("PutItem", $$"""{"TableName":"Things","Item":{{hot}},"ReturnValues":"ALL_OLD","ReturnConsumedCapacity":"INDEXES"}"""),

            // Without n this is invalid. On a shared store such a request is tried again, and so loses its place.
            3 when store != StoreKind.Postgres => ("UpdateItem", $$"""{ {{Hot}},"UpdateExpression":"SET n = n + :v",{{value}},"ReturnValues":"UPDATED_OLD"}"""),
            4 => ("UpdateItem", $$"""
                { {{Hot}},"UpdateExpression":"REMOVE n","ConditionExpression":"n = :v",{{value}},"ReturnValuesOnConditionCheckFailure":"ALL_OLD"}
                """),
            5 => ("TransactWriteItems", $$"""
                {"ClientRequestToken":"{{otherKey}}","TransactItems":[{"Put":{"TableName":"Things","Item":{{other}} } },
                 {"Update":{ {{Hot}},"UpdateExpression":"ADD n :v","ConditionExpression":"n <> :v",{{value}} } }]}
                """),
            6 => ("BatchWriteItem", $$"""{"RequestItems":{"Things":[{"PutRequest":{"Item":{{other}} } },{"PutRequest":{"Item":{{hot}} } }]} }"""),
            _ => ("UpdateItem", AddOne),
        };
    }

    /// <summary>Holds up the commit of one addition until the requests wait for its key.</summary>
    /// <param name="beforeLaterCommits">Runs before each commit after that one.</param>
    private static async Task<Task<Answer>[]> QueueBehindAWriteAsync(
        TestDatabase database, List<(string Operation, string Json)> requests, Func<Commit, Task> beforeLaterCommits)
    {
        var (reached, held) = (new TaskCompletionSource(), new TaskCompletionSource());
        database.Store.BeforeCommit = _ =>
        {
            database.Store.BeforeCommit = beforeLaterCommits;
            reached.SetResult();
            return held.Task;
        };
        var ahead = database.CallAsync("UpdateItem", AddOne);
        await reached.Task.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        Task<Answer>[] queued = [.. requests.Select(request => database.SendAsync(request.Operation, request.Json))];
        held.SetResult();
        await ahead;
        return queued;
    }

    private static async Task<(Answer[] Answers, List<Commit> Commits)> SendBehindAWriteAsync(
        TestDatabase database, List<(string Operation, string Json)> requests)
    {
        List<Commit> commits = [];
        var answers = await Task.WhenAll(await QueueBehindAWriteAsync(database, requests, commit =>
        {
            commits.Add(commit);
            return Task.CompletedTask;
        }));
        database.Store.BeforeCommit = null;
        return (answers, commits);
    }

    private static async Task<string?> CounterAsync(TestDatabase database) =>
        (string?)(await database.CallAsync("GetItem", $"{{{Hot}}}"))["Item"]?["n"]?["N"];

    private static async Task<JsonNode> DescribeAsync(TestDatabase database) =>
        (await database.CallAsync("DescribeTable", """{"TableName":"Things"}"""))["Table"]!;

    private static async Task<JsonNode> IndexAsync(TestDatabase database) => (await DescribeAsync(database))["GlobalSecondaryIndexes"]![0]!;

    /// <summary>The items, the index's entries, the counts, and each item's stream records in order.</summary>
    private static async Task<List<string>> ContentsAsync(TestDatabase database)
    {
        var table = await DescribeAsync(database);
        string stream = $"\"StreamArn\":\"{table["LatestStreamArn"]}\"";
        List<JsonNode> changes = [];
        foreach (var shard in (await database.CallAsync("DescribeStream", $"{{{stream}}}"))["StreamDescription"]!["Shards"]!.AsArray())
        {
            var start = await database.CallAsync(
                "GetShardIterator", $$"""{ {{stream}},"ShardId":"{{shard!["ShardId"]}}","ShardIteratorType":"TRIM_HORIZON"}""");
            changes.AddRange((await database.CallAsync("GetRecords", start.ToJsonString()))["Records"]!.AsArray().Select(record => record!["dynamodb"]!));
        }

        return
        [
            $"{table["ItemCount"]} {table["TableSizeBytes"]} {(await IndexAsync(database))["ItemCount"]}",
            .. (await database.ReadAllAsync("Scan", """{"TableName":"Things"}""")).Select(item => item.ToJsonString()),
            .. (await database.ReadAllAsync("Scan", """{"TableName":"Things","IndexName":"ByN"}""")).Select(item => item.ToJsonString()),
            .. changes.OrderBy(change => $"{change["Keys"]}", StringComparer.Ordinal).Select(change => $"{change["OldImage"]} {change["NewImage"]}"),
        ];
    }
}
