using static Stator.Tests.Replication.GlobalItems;

namespace Stator.Tests.Replication;

public sealed class ConvergenceTests
{
    private const int Keys = 6;

    /// <summary>A seed for each store, and more for the quickest.</summary>
    public static TheoryData<StoreKind, int> Runs =>
        [.. TestStorage.Chosen.SelectMany(store => store == StoreKind.Memory ? [(store, 10), (store, 11), (store, 12)] : new[] { (store, (int)store) })];

    /// <summary>Few keys and few values, so that conflicts and writes that change nothing are common.</summary>
    [Theory]
    [MemberData(nameof(Runs))]
    public async Task Every_replica_ends_with_the_last_write_of_each_item(StoreKind store, int seed)
    {
        await using var database = await OpenAsync(store, replicas: 3);
        var random = new Random(seed);
        var model = new SortedDictionary<int, int>();
        for (int round = 0; round < 10; round++)
        {
            for (int turn = 0; turn < 30; turn++)
            {
                var (id, n) = (random.Next(Keys), random.Next(4));
                await database.WriteAsync(Regions[random.Next(3)], id, n == 0 ? null : n);
                if (n == 0) model.Remove(id);
                else model[id] = n;
                if (random.Next(5) == 0) await database.StepAsync("replication");
            }

            if (round % 3 == 1) await database.RestartAsync();
            if (round % 3 == 2)
            {
                await database.ChangeReplicaAsync("Delete", Regions[2]);
                await database.ChangeReplicaAsync("Create", Regions[2]);
            }
            await database.SettleAsync();
            foreach (string region in Regions) Assert.Equal(model, await database.ContentsAsync(region));
        }
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public async Task Concurrent_writers_in_three_regions_converge_across_restarts(StoreKind store, int seed)
    {
        await using var database = await OpenAsync(store, replicas: 3);
        for (int round = 0; round < 3; round++)
        {
            var writers = Task.WhenAll(Enumerable.Range(0, 6).Select(writer => Task.Run(async () =>
            {
                var random = new Random((seed * 100) + (round * 10) + writer);
                for (int n = 0; n < 25; n++) await database.WriteAsync(Regions[writer % 3], random.Next(Keys), random.Next(3) == 0 ? null : (writer * 100) + n);
            })));
            while (await Task.WhenAny(writers, Task.Delay(1, TestContext.Current.CancellationToken)) != writers) await database.StepAsync("replication");
            await writers;

            await database.RestartAsync();
            await database.SettleAsync();
            foreach (string region in Regions[1..]) Assert.Equal(await database.ContentsAsync(Regions[0]), await database.ContentsAsync(region));
        }
    }

    [Fact]
    public async Task An_older_write_from_elsewhere_never_shows_over_a_newer_one()
    {
        await using var database = await OpenAsync(StoreKind.Memory, replicas: 2);
        await database.WriteAsync(Regions[0], id: 1, n: 1);
        await database.WriteAsync(Regions[0], id: 1, n: 2);
        await database.WriteAsync(Regions[1], id: 1, n: null);

        for (int step = 0; step < 3; step++)
        {
            await database.StepAsync("replication");
            Assert.Empty(await database.ContentsAsync(Regions[1]));
        }
        Assert.Empty(await database.ContentsAsync(Regions[0]));
    }

    [Fact]
    public async Task A_backlog_on_one_item_is_shipped_in_a_few_steps()
    {
        await using var database = await OpenAsync(StoreKind.Memory, replicas: 3);
        for (int n = 1; n <= 256; n++) await database.WriteAsync(Regions[n % 3], id: 1, n);

        await database.StepAsync("replication");
        await database.StepAsync("replication");

        foreach (string region in Regions) Assert.Equal(256, (await database.ContentsAsync(region))[1]);
    }

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task A_new_replica_is_filled_while_writes_go_on(StoreKind store)
    {
        const int Items = 1500;
        await using var database = await OpenAsync(store, replicas: 2);
        var model = new SortedDictionary<int, int>(Enumerable.Range(0, Items).ToDictionary(id => id, _ => 0));
        foreach (int[] ids in model.Keys.Chunk(25))
        {
            var puts = ids.Select(id => $$"""{"PutRequest":{"Item":{"id":{"N":"{{id}}"},"n":{"N":"0"} } } }""");
            await database.CallAsync("BatchWriteItem", $$"""{"RequestItems":{"Items":[{{string.Join(',', puts)}}]} }""");
        }

        await database.ChangeReplicaAsync("Create", Regions[2]);
        Assert.Equal("ResourceNotFoundException", (await database.SendAsync("Scan", """{"TableName":"Items"}""", Regions[2])).ErrorCode);
        Assert.Equal("ResourceInUseException", (await database.SendAsync("DeleteTable", """{"TableName":"Items"}""")).ErrorCode);
        Assert.Equal("ResourceInUseException", (await database.SendAsync("UpdateTable", ReplicaUpdate("Delete", Regions[2]))).ErrorCode);

        var random = new Random(1);
        for (int turn = 1; (await database.JobsAsync("replica-fill")).Count > 0; turn++)
        {
            Assert.InRange(turn, 1, 1000);
            int id = random.Next(Items);
            await database.WriteAsync(Regions[random.Next(2)], id, turn % 2 == 0 ? null : turn);
            if (turn % 2 == 0) model.Remove(id);
            else model[id] = turn;
            if (turn == 10) await database.RestartAsync();
            if (turn % 3 == 0) await database.StepAsync("replication");
            if (turn % 7 == 0) await database.StepAsync("replica-fill");
        }

        await database.SettleAsync();
        foreach (string region in Regions) Assert.Equal(model, await database.ContentsAsync(region));
    }
}
