using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Stator.Tests.Postgres;
using static Stator.Tests.Replication.GlobalItems;

namespace Stator.Tests.Replication;

/// <summary>Two servers on one store. The second's clock is an hour slow, and the first does the background work.</summary>
public sealed class SharedStoreTests
{
    [Fact]
    public async Task A_slow_clock_loses_no_write_and_scaling_sees_the_use_of_both_servers()
    {
        await using var schema = await TestSchema.CreateAsync();
        var (log, clock) = (new RecordingLog(), new FakeTimeProvider(TestDatabase.StartTime));
        var options = new DatabaseOptions { Time = clock, Log = log, RunsBackgroundWork = false };
        await using var first = new Database(await schema.OpenAsync(), options);
        await using var slow = new Database(await schema.OpenAsync(), options with { Time = new FakeTimeProvider(TestDatabase.StartTime.AddHours(-1)) });
        var table = TableDeclaration.ToRequest(
            """Items (id N) {"BillingMode":"PROVISIONED","ProvisionedThroughput":{"ReadCapacityUnits":1,"WriteCapacityUnits":1}}""");
        await CallAsync(first, ("CreateTable", table.ToJsonString()));
        await CallAsync(first, ("UpdateTable", ReplicaUpdate("Create", Regions[1])));
        await CallAsync(first, ("UpdateTableReplicaAutoScaling", """
            {"TableName":"Items","ReplicaUpdates":[{"RegionName":"us-east-1","ReplicaProvisionedReadCapacityAutoScalingUpdate":
            {"MinimumUnits":1,"MaximumUnits":100,"ScalingPolicyUpdate":{"TargetTrackingScalingPolicyConfiguration":{"TargetValue":20}}}}]}
            """));
        var read = ("GetItem", """{"TableName":"Items","Key":{"id":{"N":"1"}},"ConsistentRead":true}""");

        await CallAsync(first, Write(id: 1, n: null));
        await CallAsync(slow, Write(id: 1, n: 2), Regions[1]);
        for (int minute = 0; minute < 2; minute++)
        {
            await first.SettleAsync();
            for (int i = 0; i < 24; i++) Assert.Equal(2, (await CallAsync(i % 2 == 0 ? first : slow, read))["Item"].Integer("n"));
            await slow.SettleAsync();
            clock.Advance(TimeSpan.FromMinutes(1));
        }
        await first.SettleAsync();

        // 24 units a minute are 20% of 2 a second. Either server's half alone would have been on target.
        var described = await CallAsync(slow, ("DescribeTable", """{"TableName":"Items"}"""));
        Assert.Equal(2, (int)described["Table"]!["ProvisionedThroughput"]!["ReadCapacityUnits"]!);
        Assert.Empty(log.Errors);
    }

    private static Task<JsonObject> CallAsync(Database server, (string Operation, string Json) request, string region = TestDatabase.DefaultRegion) =>
        server.CallAsync(request.Operation, request.Json, region);
}
