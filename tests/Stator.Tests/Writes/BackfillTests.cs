using System.Text.Json.Nodes;
using Stator.Storage;

namespace Stator.Tests.Writes;

public sealed class BackfillTests
{
    /// <summary>More than UpdateTable backfills before it answers.</summary>
    private const int Items = 2000;

    private const string AddIndex = """
        {"TableName":"Things","AttributeDefinitions":[{"AttributeName":"g","AttributeType":"N"}],"GlobalSecondaryIndexUpdates":[{"Create":
         {"IndexName":"ByG","KeySchema":[{"AttributeName":"g","KeyType":"HASH"}],"Projection":{"ProjectionType":"ALL"}}}]}
        """;

    public static TheoryData<StoreKind> Kinds => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_backfill_resumes_after_a_restart_and_misses_no_concurrent_write(StoreKind store)
    {
        await using var database = await FilledAsync(store, Items);
        await database.CallAsync("UpdateTable", AddIndex);
        await database.RestartAsync();
        var index = await IndexAsync(database);
        Assert.Equal(("CREATING", true), ((string)index["IndexStatus"]!, (bool)index["Backfilling"]!));
        Assert.Equal(
            "Cannot read from backfilling global secondary index: ByG",
            (await database.SendAsync("Scan", """{"TableName":"Things","IndexName":"ByG"}""")).Message);

        await WriteAtRandomAsync(database, seed: 0);
        await Task.WhenAll(
        [
            Task.Run(database.SettleAsync, TestContext.Current.CancellationToken),
            .. Enumerable.Range(1, 4).Select(seed => Task.Run(() => WriteAtRandomAsync(database, seed))),
        ]);

        await AssertIndexMatchesTableAsync(database);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_write_planned_before_the_index_was_added_does_not_go_around_it(StoreKind store)
    {
        await using var database = await FilledAsync(store, items: 25);
        database.Store.BeforeCommit = async _ =>
        {
            database.Store.BeforeCommit = null;
            await database.CallAsync("UpdateTable", AddIndex);
        };

        await database.CallAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"N":"-1"},"g":{"N":"1"}}}""");

        await AssertIndexMatchesTableAsync(database);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Deleting_the_table_ends_its_backfill_and_leaves_nothing(StoreKind store)
    {
        await using var database = await FilledAsync(store, Items);
        await database.CallAsync("UpdateTable", AddIndex);
        var table = (await database.Engine.Catalog.FindAsync(new(TestDatabase.DefaultRegion, "Things")))!.Definition;

        await database.CallAsync("DeleteTable", """{"TableName":"Things"}""");
        await database.SettleAsync();

        foreach (var space in new[] { table.Id, table.Indexes[0].Id, Space.Jobs, Space.Tables, Space.TableVersions })
        {
            await ServerProcess.EventuallyAsync(async () => await database.Store.ReadBatchAsync(KeyRange.Of(space)) is [], $"{space} is empty");
        }
    }

    [Fact]
    public async Task A_backfill_that_starts_before_its_own_commit_has_completed_sees_its_index()
    {
        await using var database = await FilledAsync(StoreKind.Memory, items: 25);
        database.Store.AfterCommit = _ =>
        {
            database.Store.AfterCommit = null;
            return database.SettleAsync();
        };

        await database.CallAsync("UpdateTable", AddIndex);

        await AssertIndexMatchesTableAsync(database);
    }

    private static async Task<TestDatabase> FilledAsync(StoreKind store, int items)
    {
        var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync("Things (pk N)");
        // One item in five has a value that cannot be in the index's key.
        await Task.WhenAll(Enumerable.Range(0, items)
            .Select(id => $$"""{"PutRequest":{"Item":{"pk":{"N":"{{id}}"},"g":{"{{(id % 5 == 0 ? "S" : "N")}}":"{{id % 9}}"} } } }""")
            .Chunk(25).Select(puts => database.CallAsync("BatchWriteItem", $$"""{"RequestItems":{"Things":[{{string.Join(',', puts)}}]} }""")));
        return database;
    }

    private static async Task WriteAtRandomAsync(TestDatabase database, int seed)
    {
        var random = new Random(seed);
        for (int round = 0; round < 60; round++)
        {
            string key = $$""" "TableName":"Things","Key":{"pk":{"N":"{{random.Next(Items + 100)}}"} } """;
            string value = $$""" "ExpressionAttributeValues":{":v":{"N":"{{random.Next(1000)}}"} } """;
            await (random.Next(4) switch
            {
                0 => database.CallAsync("DeleteItem", $"{{{key}}}"),
                1 => database.CallAsync("UpdateItem", $$"""{ {{key}},"UpdateExpression":"REMOVE g"}"""),
                2 => database.CallAsync("UpdateItem", $$"""{ {{key}},"UpdateExpression":"SET g = :v",{{value}} }"""),
                _ => database.CallAsync("UpdateItem", $$"""{ {{key}},"UpdateExpression":"SET extra = :v",{{value}} }"""),
            });
        }
    }

    private static async Task<JsonNode> IndexAsync(TestDatabase database) =>
        (await database.CallAsync("DescribeTable", """{"TableName":"Things"}"""))["Table"]!["GlobalSecondaryIndexes"]![0]!;

    private static async Task AssertIndexMatchesTableAsync(TestDatabase database)
    {
        var expected = (await database.ReadAllAsync("Scan", """{"TableName":"Things"}""")).Where(item => item["g"]?["N"] is not null).ToList();
        var indexed = await database.ReadAllAsync("Scan", """{"TableName":"Things","IndexName":"ByG"}""");
        var index = await IndexAsync(database);

        Assert.Equal(expected.Select(item => item.ToJsonString()).Order(), indexed.Select(item => item.ToJsonString()).Order());
        Assert.Equal(("ACTIVE", expected.Count), ((string)index["IndexStatus"]!, (int)index["ItemCount"]!));
    }
}
