namespace Stator.Tests.Postgres;

/// <summary>Finding and following the primary when hosts fall silent rather than fail.</summary>
public sealed class FailoverTests
{
    [Fact]
    public async Task Requests_do_not_try_a_silent_host_that_is_listed_first()
    {
        await using var primary = await PostgresCluster.StartNewAsync();
        using var silent = new StallingProxy(primary.Port);
        silent.GoDark();
        await using var server = await ServeAsync(silent.Port, primary.Port);
        var client = new OrdersClient(server);
        Assert.Equal(200, await client.CreateTableAsync());

        int before = silent.Connections;
        for (int key = 0; key < 5; key++) Assert.Equal(200, await client.PutAsync($"{key}", "value"));

        Assert.InRange(silent.Connections - before, 0, 4);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_server_follows_a_promotion_and_never_goes_back_whether_the_old_primary_is_silent_or_still_answers(bool goesDark)
    {
        await using var old = await PostgresCluster.StartNewAsync("synchronous_standby_names = '*'");
        await using var promoted = await old.StartStandbyAsync();
        using var link = new StallingProxy(old.Port);
        await using var server = await ServeAsync(link.Port, promoted.Port);
        var client = new OrdersClient(server);
        Assert.Equal(200, await client.CreateTableAsync());
        Assert.Equal(200, await client.PutAsync("key", "before"));

        if (goesDark) link.GoDark();
        await promoted.PromoteAsync();

        // The command timeout is longer than the test's patience, so calls to the old primary must be given up for another reason.
        await client.PutEventuallyAsync("key", "after").WaitAsync(ServerProcess.Patience, TestContext.Current.CancellationToken);
        Assert.Contains($"The primary is now 127.0.0.1:{promoted.Port}", server.Output);

        await promoted.CrashAsync();
        using var http = server.Http();
        await ServerProcess.EventuallyAsync(
            async () => (await http.GetStringAsync("/metrics")).Contains("\nstator_postgres_primary_up 0\n", StringComparison.Ordinal), "the loss is seen");
        Assert.Equal("503", await client.GetAsync("key"));
    }

    [Fact]
    public async Task A_server_that_finds_only_standbys_says_so_and_exits()
    {
        await using var primary = await PostgresCluster.StartNewAsync();
        await using var standby = await primary.StartStandbyAsync();
        await primary.CrashAsync();

        var (exitCode, output) = await ServerProcess.RunAsync("serve", "--postgres", $"{PostgresCluster.ConnectionTo(primary, standby)};Timeout=60");

        Assert.Equal(1, exitCode);
        Assert.Matches($"{primary.Port}: Failed to connect.*{standby.Port}: The host is a standby", output);
    }

    private static Task<ServerProcess> ServeAsync(params int[] ports) =>
        ServerProcess.ServeAsync("--postgres", $"{PostgresCluster.ConnectionToPorts(ports)};SSL Mode=Disable;Timeout=15;Command Timeout=600");
}
