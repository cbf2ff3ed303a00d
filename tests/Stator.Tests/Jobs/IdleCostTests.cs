using System.Text;
using System.Text.Json.Nodes;
using Stator.Storage;
using Stator.Tests.History;
using Stator.Tests.Replication;

namespace Stator.Tests.Jobs;

/// <summary>Tables that nobody writes to cause no work. Work is counted in calls to the store; <c>bench/idle</c> measures time.</summary>
public sealed class IdleCostTests
{
    private const int Tables = 20;

    public static TheoryData<StoreKind> Stores => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task More_idle_tables_make_no_more_calls_to_the_store(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await AddTablesAsync(database, first: 0, count: 1);
        var few = await MeasureAsync(database, "Few");

        await AddTablesAsync(database, first: 1, count: Tables);
        var many = await MeasureAsync(database, "Many");

        // A call for each table would add 20 to any of these.
        Assert.All(few.Keys, work => Assert.True(many[work] - few[work] < Tables / 2, $"{work}: {few[work]} calls, then {many[work]}"));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_sleeping_table_expires_what_is_written_to_it_also_across_restarts(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await CreateExpiringAsync(database, "Sessions");
        var random = new Random(7);
        int[] lifetimes = [-5, 0, 1, 3, 90, 4000, 100_000, 172_799, 172_801, 400_000];
        Dictionary<int, long> times = [];
        for (int round = 0; round < 80; round++)
        {
            int key = random.Next(8);
            times[key] = await PutAsync(database, "Sessions", key, lifetimes[random.Next(lifetimes.Length)]);
            if (round % 10 == 0) await database.RestartAsync();
            if (random.Next(2) == 0) await RunDueWorkAsync(database);
            database.Time.Advance(TimeSpan.FromSeconds(Math.Max(0, lifetimes[random.Next(lifetimes.Length)])));
            await RunDueWorkAsync(database);

            long now = database.Time.GetUtcNow().ToUnixTimeSeconds();
            var items = await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}""");
            Assert.Equal(times.Where(time => time.Value > now).Select(time => time.Key).Order(), items.Select(item => item.Integer("pk")).Order());
        }
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task An_item_that_is_written_as_its_table_falls_asleep_expires(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await CreateExpiringAsync(database, "Sessions");
        await RunDueWorkAsync(database);
        await PutAsync(database, "Sessions", key: 1, seconds: 3600);
        database.BeforeEachJobStep(step => step == 1 ? PutAsync(database, "Sessions", key: 1, seconds: 5) : Task.CompletedTask);

        await RunDueWorkAsync(database);
        database.Time.Advance(TimeSpan.FromSeconds(5));
        await RunDueWorkAsync(database);

        Assert.Empty(await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}"""));
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task An_expiry_job_of_format_1_has_no_signal_and_still_finds_its_items(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await CreateExpiringAsync(database, "Sessions");
        await PutAsync(database, "Sessions", key: 1, seconds: 30);
        var job = Assert.Single(await database.JobsAsync("expiry"));
        var commit = new Commit();
        long index = (long)JsonNode.Parse(job.Value)!["Index"]!;
        commit.Put(job.Key, Encoding.UTF8.GetBytes($$"""{"Region":"us-east-1","Table":"Sessions","Index":{{index}},"IsIndexed":true}"""));
        commit.DeleteRange(KeyRange.Of(Space.JobSignals));
        await database.Store.CommitAsync(commit);

        await database.RestartAsync();
        await RunDueWorkAsync(database);
        Assert.Single(await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}"""));
        database.Time.Advance(TimeSpan.FromSeconds(30));
        await RunDueWorkAsync(database);

        Assert.Empty(await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}"""));
    }

    [Fact]
    public async Task An_item_that_another_server_writes_wakes_the_one_with_the_lease()
    {
        await using var database = await TestDatabase.OpenAsync(StoreKind.Postgres);
        await CreateExpiringAsync(database, "Sessions");
        await RunDueWorkAsync(database);

        await using (var other = new Database(new InterceptedStore(database.Store) { OwnsInner = false }, database.Options))
        {
            await other.CallAsync("PutItem", """{"TableName":"Sessions","Item":{"pk":{"N":"1"},"at":{"N":"1767268800"}}}""");
        }
        await RunDueWorkAsync(database);

        Assert.Empty(await database.ReadAllAsync("Scan", """{"TableName":"Sessions"}"""));
    }

    [Fact]
    public async Task Signals_make_no_hot_key_and_most_writes_send_none()
    {
        const int Items = 64;
        await using var database = await TestDatabase.OpenAsync(StoreKind.Postgres);
        await CreateExpiringAsync(database, "Sessions");
        async Task<int> SignalsAfterPutsAsync(int seconds)
        {
            await RunDueWorkAsync(database);
            for (int key = 0; key < Items; key++) await PutAsync(database, "Sessions", key, seconds);
            return (await database.Store.ReadBatchAsync(KeyRange.Of(Space.JobSignals))).Count;
        }

        Assert.Equal(0, await SignalsAfterPutsAsync(seconds: 7 * 86400));
        Assert.InRange(await SignalsAfterPutsAsync(seconds: 600), Items * 3 / 4, Items);
        Assert.Equal(0, await SignalsAfterPutsAsync(seconds: 1200));
    }

    [Fact]
    public async Task An_old_item_that_is_copied_to_a_sleeping_replica_wakes_it()
    {
        await using var database = await TestDatabase.OpenAsync();
        await CreateExpiringAsync(database, "Sessions");
        await PutAsync(database, "Sessions", key: 1, seconds: (10 * 86400) + 60);
        database.Time.Advance(TimeSpan.FromDays(10));
        List<string> signalled = [];
        database.Store.BeforeCommit = commit =>
        {
            var signals = commit.Writes.Where(write => StoreKey.SpaceOf(write.Key) == Space.JobSignals);
            if (commit.Tallies.Count > 0) signalled.AddRange(signals.Select(signal => StoreKey.NameOf(signal.Key)));
            return Task.CompletedTask;
        };

        await database.CallAsync("UpdateTable", """{"TableName":"Sessions","ReplicaUpdates":[{"Create":{"RegionName":"eu-west-1"}}]}""");

        Assert.StartsWith("expiry/", Assert.Single(signalled), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_restart_does_not_wake_sleeping_tables()
    {
        await using var database = await TestDatabase.OpenAsync();
        for (int table = 0; table < Tables; table++) await CreateExpiringAsync(database, $"Idle{table}");
        await RunDueWorkAsync(database);

        await database.RestartAsync();
        await RunDueWorkAsync(database);

        Assert.InRange(database.Store.Calls, 1, Tables - 1);
    }

    /// <summary>Does what the runner would do by itself, where <see cref="TestDatabase.SettleAsync"/> gives everything a turn.</summary>
    private static async Task RunDueWorkAsync(TestDatabase database) => await database.Database.RunDueWorkAsync();

    private static async Task<Dictionary<string, long>> MeasureAsync(TestDatabase database, string newTable)
    {
        async Task IdleAsync()
        {
            for (int minute = 0; minute < 3; minute++)
            {
                database.Time.Advance(TimeSpan.FromMinutes(1));
                await RunDueWorkAsync(database);
            }
        }
        async Task<long> CallsOfAsync(Func<Task> work)
        {
            long before = database.Store.Calls;
            await work();
            await RunDueWorkAsync(database);
            return database.Store.Calls - before;
        }

        await IdleAsync();
        return new()
        {
            ["idling"] = await CallsOfAsync(IdleAsync),
            ["metrics"] = await CallsOfAsync(() => database.Database.Health.ReadJobsAsync()),
            ["a new table"] = await CallsOfAsync(() => CreateExpiringAsync(database, newTable)),
        };
    }

    /// <summary>Each has a stream, a replica, auto scaling, and items that expire in an hour and in a year.</summary>
    private static async Task AddTablesAsync(TestDatabase database, int first, int count)
    {
        foreach (string table in Enumerable.Range(first, count).Select(number => $"Idle{number}"))
        {
            await CreateExpiringAsync(database, table);
            await PutAsync(database, table, key: 1, seconds: 3600);
            await PutAsync(database, table, key: 2, seconds: 365 * 86400);
            await database.CallAsync(
                "UpdateTable", $$"""{"TableName":"{{table}}","ReplicaUpdates":[{"Create":{"RegionName":"{{GlobalItems.Regions[1]}}"} }]}""");
            await database.CallAsync("UpdateTableReplicaAutoScaling", $$"""
                {"TableName":"{{table}}","ProvisionedWriteCapacityAutoScalingUpdate":{"MinimumUnits":1,"MaximumUnits":100,
                "ScalingPolicyUpdate":{"TargetTrackingScalingPolicyConfiguration":{"TargetValue":50} } } }
                """);
        }
    }

    private static async Task CreateExpiringAsync(TestDatabase database, string table)
    {
        await database.CreateTableAsync(
            $$"""{{table}} (pk N) {"StreamSpecification":{{StreamConsumer.Specification()}},"BillingMode":"PROVISIONED",""" +
            """ "ProvisionedThroughput":{"ReadCapacityUnits":1,"WriteCapacityUnits":1}}""");
        await database.CallAsync(
            "UpdateTimeToLive", $$"""{"TableName":"{{table}}","TimeToLiveSpecification":{"Enabled":true,"AttributeName":"at"} }""");
    }

    /// <summary>Returns the item's time of expiry.</summary>
    private static async Task<long> PutAsync(TestDatabase database, string table, int key, int seconds)
    {
        long time = database.Time.GetUtcNow().ToUnixTimeSeconds() + seconds;
        await database.CallAsync("PutItem", $$"""{"TableName":"{{table}}","Item":{"pk":{"N":"{{key}}"},"at":{"N":"{{time}}"} } }""");
        return time;
    }
}
