using System.Text.Json.Nodes;

namespace Stator.Tests.History;

public sealed class ExpiryTests
{
    private const string Replica = "eu-west-1";

    public static TheoryData<StoreKind> Stores => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Only_a_deletion_by_expiry_is_marked_as_the_services(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        await EnableAsync(database);
        await PutAsync(database, secondsAhead: 5, 1, 2);
        var consumer = await StreamConsumer.OpenAsync(database, "Sessions", "LATEST");

        await database.CallAsync("DeleteItem", """{"TableName":"Sessions","Key":{"pk":{"N":"1"}}}""");
        await database.AdvanceAsync(TimeSpan.FromSeconds(5));

        Assert.Equal(
            [("REMOVE", 1, null), ("REMOVE", 2, """{"PrincipalId":"dynamodb.amazonaws.com","Type":"Service"}""")],
            (await consumer.ReadAsync())
                .Select(record => ((string?)record["eventName"], record["dynamodb"]!["OldImage"].Integer("pk"), record["userIdentity"]?.ToJsonString()))
                .Order());
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task In_a_global_table_one_region_marks_a_deletion_by_expiry(StoreKind store)
    {
        await using var database = await OpenWithReplicaAsync(store);
        await PutAsync(database, secondsAhead: 5, 1);
        await database.CallAsync("PutItem", """{"TableName":"Sessions","Item":{"pk":{"N":"2"},"ttl":{"N":"1767000000"}}}""", Replica);
        await database.SettleAsync();
        await database.AdvanceAsync(TimeSpan.FromSeconds(5));

        Assert.Equal([(1, true), (2, true)], await DeletionsAsync(TestDatabase.DefaultRegion));
        Assert.Equal([(1, false), (2, false)], await DeletionsAsync(Replica));

        async Task<IEnumerable<(int Key, bool IsMarked)>> DeletionsAsync(string region) =>
            (await (await StreamConsumer.OpenAsync(database, "Sessions", region: region)).ReadAsync())
                .Where(record => (string?)record["eventName"] == "REMOVE")
                .Select(record => (record["dynamodb"]!["Keys"].Integer("pk"), record["userIdentity"] is not null))
                .Order();
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_replica_takes_over_expiry_when_the_older_one_is_deleted(StoreKind store)
    {
        await using var database = await OpenWithReplicaAsync(store);
        await PutAsync(database, secondsAhead: 5, 1);
        await database.SettleAsync();
        await database.CallAsync("DeleteTable", """{"TableName":"Sessions"}""");
        Assert.Single(await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}""", Replica));

        await database.AdvanceAsync(TimeSpan.FromSeconds(5));

        Assert.Empty(await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}""", Replica));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task An_item_that_is_extended_while_the_older_items_are_indexed_stays_until_its_new_time(StoreKind store)
    {
        await using var database = await OpenAsync(store);
        await PutAsync(database, secondsAhead: -1, 1, 2);
        await EnableAsync(database);
        database.BeforeEachJobStep(step => step == 1 ? PutAsync(database, secondsAhead: 60, 1) : Task.CompletedTask);

        await database.SettleAsync();
        Assert.Equal(1, Assert.Single(await KeysAsync(database)));

        await database.AdvanceAsync(TimeSpan.FromSeconds(60));
        Assert.Empty(await KeysAsync(database));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task The_cost_follows_the_expiring_items(StoreKind store)
    {
        const int Lasting = 1000, Expiring = 250;
        await using var database = await OpenAsync(store);
        await PutAsync(database, secondsAhead: 3600, [.. Enumerable.Range(0, Lasting)]);
        await PutAsync(database, secondsAhead: 10, [.. Enumerable.Range(Lasting, Expiring)]);
        await EnableAsync(database);
        await database.SettleAsync();
        long scannedBefore = database.Store.KeysScanned;

        await database.AdvanceAsync(TimeSpan.FromSeconds(10));

        Assert.InRange(database.Store.KeysScanned - scannedBefore, Expiring, Expiring + 100);
        Assert.Equal(Enumerable.Range(0, Lasting), await KeysAsync(database));
    }

    private static async Task<TestDatabase> OpenAsync(StoreKind store)
    {
        var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync($$"""Sessions (pk N) {"StreamSpecification":{{StreamConsumer.Specification()}}}""");
        return database;
    }

    private static async Task<TestDatabase> OpenWithReplicaAsync(StoreKind store)
    {
        var database = await OpenAsync(store);
        await EnableAsync(database);
        await database.CallAsync("UpdateTable", $$"""{"TableName":"Sessions","ReplicaUpdates":[{"Create":{"RegionName":"{{Replica}}"} }]}""");
        await database.SettleAsync();
        return database;
    }

    private static Task<JsonObject> EnableAsync(TestDatabase database) =>
        database.CallAsync("UpdateTimeToLive", """{"TableName":"Sessions","TimeToLiveSpecification":{"Enabled":true,"AttributeName":"ttl"}}""");

    private static async Task PutAsync(TestDatabase database, int secondsAhead, params int[] keys)
    {
        long time = database.Time.GetUtcNow().ToUnixTimeSeconds() + secondsAhead;
        foreach (int[] batch in keys.Chunk(25))
        {
            var puts = batch.Select(key => $$"""{"PutRequest":{"Item":{"pk":{"N":"{{key}}"},"ttl":{"N":"{{time}}"} } } }""");
            await database.CallAsync("BatchWriteItem", $$"""{"RequestItems":{"Sessions":[{{string.Join(',', puts)}}]} }""");
        }
    }

    private static async Task<int[]> KeysAsync(TestDatabase database) =>
        [.. (await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}""")).Select(item => item.Integer("pk")).Order()];
}
