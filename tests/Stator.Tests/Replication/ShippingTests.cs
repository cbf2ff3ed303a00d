using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Features.Encryption;
using Stator.Features.Replication;
using Stator.Storage;
using static Stator.Tests.Replication.GlobalItems;

namespace Stator.Tests.Replication;

public sealed class ShippingTests
{
    [Fact]
    public async Task Each_change_is_in_each_stream_once()
    {
        await using var database = await OpenAsync(StoreKind.Memory, replicas: 3);
        foreach (int? n in new int?[] { 1, 2, 2, null }) await database.WriteAsync(Regions[1], id: 1, n);
        await database.SettleAsync();

        foreach (string region in Regions)
        {
            var table = (await database.CallAsync("DescribeTable", """{"TableName":"Items"}""", region))["Table"]!;
            string stream = $""" "StreamArn":"{table["LatestStreamArn"]}" """;
            var shard = (await database.CallAsync("DescribeStream", $"{{{stream}}}", region))["StreamDescription"]!["Shards"]![0]!;
            var start = await database.CallAsync(
                "GetShardIterator", $$"""{{{stream}},"ShardId":"{{shard["ShardId"]}}","ShardIteratorType":"TRIM_HORIZON"}""", region);
            var records = (await database.CallAsync("GetRecords", start.ToJsonString(), region))["Records"]!.AsArray();
            Assert.Equal(["INSERT", "MODIFY", "REMOVE"], records.Select(record => (string?)record!["eventName"]));
        }
    }

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task Tombstones_and_log_entries_last_until_they_are_shipped_and_no_longer(StoreKind store)
    {
        await using var database = await OpenAsync(store, replicas: 2);
        var membership = await MembershipAsync(database);
        await database.WriteAsync(Regions[0], id: 1, n: 1);
        await database.SettleAsync();
        await database.WriteAsync(Regions[0], id: 1, n: null);
        Assert.Single(await KeysAsync(database, membership.Markers));

        database.Time.Advance(TimeSpan.FromDays(3));
        await new LogTrimmer(database.Store, database.Time).RunAsync();
        Assert.Equal(TimeSpan.FromDays(3).TotalSeconds, (await database.Database.LagAsync()).TotalSeconds, tolerance: 1);
        await database.SettleAsync();

        Assert.Empty(await database.ContentsAsync(Regions[1]));
        Assert.Equal(TimeSpan.Zero, await database.Database.LagAsync());
        Assert.Empty(await KeysAsync(database, membership.Markers));
    }

    [Fact]
    public async Task A_global_table_leaves_nothing_behind()
    {
        await using var database = await OpenAsync(StoreKind.Memory, replicas: 2);
        var membership = await MembershipAsync(database);
        foreach (string region in Regions[..2]) await database.WriteAsync(region, id: 1, n: 1);

        await database.ChangeReplicaAsync("Delete", Regions[1]);
        await database.SettleAsync();
        await database.AdvanceAsync(TimeSpan.FromHours(1));

        foreach (var space in new[] { Space.Jobs, Space.GlobalTables, membership.Markers, membership.Log.Id }) Assert.Empty(await KeysAsync(database, space));
    }

    [Fact]
    public async Task A_step_that_misses_a_new_replica_is_made_again()
    {
        await using var database = await OpenAsync(StoreKind.Memory, replicas: 2);
        await database.WriteAsync(Regions[1], id: 1, n: 1);
        database.Store.BeforeCommit = _ =>
        {
            database.Store.BeforeCommit = null;
            return database.ChangeReplicaAsync("Create", Regions[2]);
        };

        await database.SettleAsync();

        Assert.Single(await database.ContentsAsync(Regions[2]));
    }

    [Fact]
    public async Task An_item_that_is_written_as_empty_tables_are_joined_is_replicated()
    {
        await using var database = await TestDatabase.OpenAsync();
        foreach (string region in Regions[..2])
        {
            await database.CreateTableAsync(
                """Items (id N) global ByN (n N) {"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"NEW_AND_OLD_IMAGES"}}""", region);
        }
        database.Store.BeforeCommit = _ =>
        {
            database.Store.BeforeCommit = null;
            return database.WriteAsync(Regions[1], id: 1, n: 1);
        };

        await database.CallAsync(
            "CreateGlobalTable", """{"GlobalTableName":"Items","ReplicationGroup":[{"RegionName":"us-east-1"},{"RegionName":"eu-west-1"}]}""");

        Assert.Single(await database.ContentsAsync(Regions[0]));
    }

    [Fact]
    public async Task The_log_of_an_encrypted_table_is_encrypted()
    {
        var key = new MasterKey(new byte[MasterKey.Bytes]);
        await using var database = await OpenAsync(StoreKind.Memory, replicas: 2, options => options with { MasterKey = key });
        await database.CallAsync("UpdateTable", """{"TableName":"Items","SSESpecification":{"Enabled":true}}""");

        await database.WriteAsync(Regions[1], id: 1, n: 7);

        Assert.Equal(Confidential.SealedAppend, Assert.Single(await KeysAsync(database, (await MembershipAsync(database)).Log.Id)).Value[0]);
        await database.SettleAsync();
        Assert.Equal(7, (await database.ContentsAsync(Regions[0]))[1]);
    }

    private static async Task<Membership> MembershipAsync(TestDatabase database) =>
        Membership.Of((await database.Engine.Catalog.FindAsync(new TableAddress(Regions[0], "Items")))!.Definition)!;

    private static async Task<List<StoreEntry>> KeysAsync(TestDatabase database, Space space) => await database.Store.ReadBatchAsync(KeyRange.Of(space));
}
