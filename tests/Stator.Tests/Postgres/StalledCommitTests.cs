using System.Text;
using Stator.Postgres;
using Stator.Storage;

namespace Stator.Tests.Postgres;

/// <summary>A commit that stops on its way, or that waits for a lock, holds up as little as it can.</summary>
public sealed class StalledCommitTests : IAsyncLifetime
{
    private PostgresCluster? _cluster;

    private PostgresCluster Cluster => _cluster!;

    public async ValueTask InitializeAsync() => _cluster = await PostgresCluster.StartNewAsync();

    public ValueTask DisposeAsync() => _cluster?.DisposeAsync() ?? default;

    [Fact]
    public async Task A_server_that_freezes_at_any_byte_of_a_commit_holds_no_lock()
    {
        using var link = new StallingProxy(Cluster.Port);
        await using var frozen = await ServeAsync(link.Port, commandTimeout: 120);
        await using var healthy = await ServeAsync(Cluster.Port, commandTimeout: 20);
        var (frozenClient, healthyClient) = (new OrdersClient(frozen), new OrdersClient(healthy));
        Assert.Equal(200, await healthyClient.CreateTableAsync());

        // The last 22 bytes are the three short messages that follow the arguments.
        foreach (int bytesHeldBack in (int[])[.. Enumerable.Range(1, 24), 60, 100, 1000, 50_000])
        {
            string marker = $"held back {bytesHeldBack}.";
            var stall = link.StallRequest(Encoding.UTF8.GetBytes(marker), bytesHeldBack);
            var stalledPut = frozenClient.PutAsync("key", marker + new string('x', 100_000));
            await stall.Began.Task.WaitAsync(ServerProcess.Patience, TestContext.Current.CancellationToken);

            Assert.Equal(200, await healthyClient.PutAsync("key", $"healthy {bytesHeldBack}"));

            stall.Released.SetResult();
            Assert.Equal(200, await stalledPut);
        }
    }

    [Fact]
    public async Task A_commit_that_arrives_after_its_client_was_refused_is_not_applied()
    {
        using var link = new StallingProxy(Cluster.Port);
        await using var server = await ServeAsync(link.Port, commandTimeout: 4);
        var client = new OrdersClient(server);
        await ServerProcess.EventuallyAsync(async () => await client.CreateTableAsync() != 503, "the table is created");
        var stall = link.StallRequest("late"u8.ToArray(), bytesHeldBack: 100);

        Assert.Equal(503, await client.PutAsync("key", "late"));
        await client.PutEventuallyAsync("other key", "not held up");
        await Task.Delay(TimeSpan.FromSeconds(1), TestContext.Current.CancellationToken);
        stall.Released.SetResult();

        await ServerProcess.EventuallyAsync(async () => (await Cluster.ReadLogAsync()).Contains("arrived too late", StringComparison.Ordinal), "it is refused");
        Assert.Equal("absent", await client.GetAsync("key"));
    }

    [Fact]
    public async Task A_lock_that_is_stuck_fails_only_the_commits_that_need_it()
    {
        await using var store = await PostgresStore.OpenAsync(
            PostgresAddress.Parse($"{Cluster.Connection};Timeout=60;Command Timeout=30"), _ => { });
        var space = Spaces.New();
        async Task<bool> PutAsync(byte key)
        {
            var commit = new Commit();
            commit.Put(StoreKey.Of(space, 0, [key]), [1]);
            return (await store.CommitAsync(commit)).Applied;
        }

        await PutAsync(0);
        await using var administrator = await Sql.ConnectAsync(Cluster.Connection);
        await administrator.ValueAsync<object>("BEGIN; SELECT 1 FROM stator.entries FOR UPDATE");

        // One lane takes them all. The first goes alone, and the rest share a transaction with the one that is stuck.
        Task<bool>[] puts = [PutAsync(1), PutAsync(0), PutAsync(2), PutAsync(3)];

        Assert.All(await Task.WhenAll(puts[0], puts[2], puts[3]), Assert.True);
        Assert.False(puts[1].IsCompleted);
        await administrator.ValueAsync<object>("ROLLBACK");
        Assert.True(await puts[1]);
    }

    private static Task<ServerProcess> ServeAsync(int port, int commandTimeout) =>
        ServerProcess.ServeAsync("--postgres", $"{PostgresCluster.ConnectionToPorts(port)};SSL Mode=Disable;Timeout=60;Command Timeout={commandTimeout}");
}
