using System.Text;
using Stator.Postgres;
using Stator.Storage;

namespace Stator.Tests.Postgres;

/// <summary>While the synchronous standby is away, no answer may rest on a commit that only the primary has.</summary>
public sealed class StandbyTests : IAsyncLifetime
{
    private const string WaitingCommits = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

    /// <summary>In a bucket whose lane is not the lease's, so that a renewal that is waiting for the standby is not ahead of it.</summary>
    private static readonly string Key = Enumerable.Range(0, 100).Select(number => $"key {number}")
        .First(key => Bucket.Of(StoreKey.Of(default, StoreKey.Hash([.. Encoding.UTF8.GetBytes(key), 0, 1]), [])).Index == 1);

    private readonly List<ServerProcess> _servers = [];
    private PostgresCluster? _primary;

    private PostgresCluster Primary => _primary!;

    public async ValueTask InitializeAsync() => _primary = await PostgresCluster.StartNewAsync("client_min_messages = error", "synchronous_commit = off");

    public async ValueTask DisposeAsync()
    {
        foreach (var server in _servers) await server.DisposeAsync();
        if (_primary is not null) await _primary.DisposeAsync();
    }

    [Theory]
    [InlineData("pg_cancel_backend")]
    [InlineData("pg_terminate_backend")]
    public async Task A_commit_whose_wait_is_cut_short_is_not_acknowledged_or_read_on_any_server(string ending)
    {
        var (first, second) = (await StartServerAsync(), await StartServerAsync(commandTimeout: 4));
        Assert.Equal(200, await first.CreateTableAsync());
        await LoseStandbyAsync();

        var put = first.PutAsync(Key, "new");
        await WhenThePutWaitsAsync($"{ending}(pid)");

        Assert.Equal(503, await put);
        await ServerProcess.EventuallyAsync(async () => await second.GetAsync(Key) == "503", "reads are refused");
        Assert.Equal(503, await second.PutAsync(Key, "new"));

        await RegainStandbyAsync();
        await second.PutEventuallyAsync(Key, "new");
        Assert.Equal("new", await first.GetAsync(Key));
    }

    [Theory]
    [InlineData("immediate")]
    [InlineData("fast")]
    public async Task A_commit_that_a_restart_has_made_visible_is_not_read_until_the_standby_has_it(string mode)
    {
        var server = await StartServerAsync();
        Assert.Equal(200, await server.CreateTableAsync());
        await LoseStandbyAsync();
        var put = server.PutAsync(Key, "new");
        await WhenThePutWaitsAsync();

        await Primary.RestartAsync(mode);

        Assert.Equal(503, await put);
        for (int read = 0; read < 10; read++) Assert.Equal("503", await server.GetAsync(Key));
        await RegainStandbyAsync();
        await ServerProcess.EventuallyAsync(async () => await server.GetAsync(Key) == "new", "the commit is read");
    }

    [Fact]
    public async Task A_commit_that_times_out_stays_hidden_while_reads_go_on_and_further_writes_take_no_connections()
    {
        // It would cancel the commit, and so make it visible, well before the server gives up.
        await Sql.ValueAsync<object>(Primary.Connection, $"ALTER ROLE {PostgresCluster.User} SET statement_timeout = '4s'");
        var server = await StartServerAsync(commandTimeout: 6);
        Assert.Equal(200, await server.CreateTableAsync());
        await server.PutEventuallyAsync(Key, "old");
        await LoseStandbyAsync();

        Assert.Equal(503, await server.PutAsync(Key, "new"));
        Assert.Equal(503, await server.PutAsync(Key, "new"));
        await ServerProcess.EventuallyAsync(async () => await server.ReadyAsync() == 503, "the server is unready");
        long waiting = await Sql.ValueAsync<long>(Primary.Connection, $"SELECT count(*) {WaitingCommits}");
        for (int key = 0; key < 20; key++) Assert.Equal(503, await server.PutAsync($"other {key}", "new"));

        Assert.Equal("old", await server.GetAsync(Key));
        Assert.InRange(await Sql.ValueAsync<long>(Primary.Connection, $"SELECT count(*) {WaitingCommits}"), 1, waiting + 2);
        await RegainStandbyAsync();
        await ServerProcess.EventuallyAsync(async () => await server.ReadyAsync() == 200, "the server is ready");
        Assert.Equal("new", await server.GetAsync(Key));
    }

    [Theory]
    [InlineData("nothing")]
    [InlineData("a precondition")]
    [InlineData("the deletion of an absent key")]
    public async Task A_commit_that_writes_no_row_waits_for_the_standby(string content)
    {
        await using var store = await PostgresStore.OpenAsync(PostgresAddress.Parse($"{Primary.Connection};Timeout=60;Command Timeout=120"), _ => { });
        var commit = new Commit();
        if (content == "a precondition") commit.Expect(StoreKey.Named(Spaces.New(), "key"), null);
        if (content == "the deletion of an absent key") commit.Delete(StoreKey.Named(Spaces.New(), "key"));
        await LoseStandbyAsync();

        var outcome = store.CommitAsync(commit).AsTask();
        await ServerProcess.EventuallyAsync(() => Sql.ValueAsync<bool>(Primary.Connection, $"SELECT true {WaitingCommits}"), "the commit waits");

        Assert.False(outcome.IsCompleted);
        await RegainStandbyAsync();
        Assert.True((await outcome).Applied);
    }

    private async Task<OrdersClient> StartServerAsync(int commandTimeout = 120)
    {
        _servers.Add(await ServerProcess.ServeAsync("--postgres", $"{Primary.Connection};Timeout=60;Command Timeout={commandTimeout}"));
        return new OrdersClient(_servers[^1]);
    }

    /// <summary>Makes commits wait for a standby that never comes.</summary>
    private async Task LoseStandbyAsync()
    {
        await Sql.ValueAsync<object>(Primary.Connection, "CREATE TABLE canary ()");
        await SetStandbyAsync("absent");

        // The setting takes effect when the checkpointer has read it. Until then a commit does not wait.
        await using var session = await Sql.ConnectAsync($"{Primary.Connection};Options=-c synchronous_commit=on;Application Name=canary");
        var commits = Task.CompletedTask;
        await ServerProcess.EventuallyAsync(
            async () =>
            {
                if (commits.IsCompleted) commits = session.ValueAsync<object>("INSERT INTO canary DEFAULT VALUES");
                return await Sql.ValueAsync<bool>(Primary.Connection, $"SELECT pg_cancel_backend(pid) {WaitingCommits} AND application_name = 'canary'");
            },
            "commits wait");
        await commits;
    }

    private Task RegainStandbyAsync() => SetStandbyAsync("");

    private async Task SetStandbyAsync(string name)
    {
        await Sql.ValueAsync<object>(Primary.Connection, $"ALTER SYSTEM SET synchronous_standby_names = '{name}'");
        await Sql.ValueAsync<bool>(Primary.Connection, "SELECT pg_reload_conf()");
    }

    /// <summary>Waits until a put's commit is waiting for the standby, and then applies an action to its session.</summary>
    /// <remarks>The renewal of the lease may be waiting too, in another lane. Of the two, only the put has touched a log.</remarks>
    private Task WhenThePutWaitsAsync(string action = "true")
    {
        const string Loggers = "(SELECT pid FROM pg_locks WHERE relation = 'stator.log_ends'::regclass)";
        return ServerProcess.EventuallyAsync(
            () => Sql.ValueAsync<bool>(Primary.Connection, $"SELECT {action} {WaitingCommits} AND pid IN {Loggers}"), "the put's commit waits");
    }
}
