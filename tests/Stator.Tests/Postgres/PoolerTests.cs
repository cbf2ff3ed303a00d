using System.Diagnostics;

namespace Stator.Tests.Postgres;

public sealed class PoolerTests
{
    private const string TracesInSession = """
        SELECT ARRAY(
            SELECT name FROM pg_settings WHERE source = 'session' AND name <> ALL ('{application_name, client_encoding, transaction_isolation}')
            UNION ALL SELECT 'isolation' WHERE current_setting('transaction_isolation') <> 'serializable'
            UNION ALL SELECT statement FROM pg_prepared_statements
            UNION ALL SELECT mode FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid())
        """;

    [Theory]
    [InlineData("transaction", 1)]
    [InlineData("session", 40)]
    public async Task Servers_work_through_PgBouncer_and_leave_nothing_in_its_sessions(string mode, int sessions)
    {
        await using var cluster = await PostgresCluster.StartNewAsync("default_transaction_isolation = serializable", "statement_timeout = 10min");
        using var folder = new TemporaryFolder();
        await using var pooler = await PgBouncer.StartAsync(cluster, mode, sessions);
        string connection = $"{PostgresCluster.ConnectionToPorts(pooler.Port)};Timeout=60;Command Timeout=120";

        await using var first = await ServerProcess.ServeAsync("--postgres", connection);
        await using var second = await ServerProcess.ServeAsync("--postgres", connection);
        OrdersClient[] clients = [new(first), new(second)];
        Assert.Equal(200, await clients[0].CreateTableAsync());
        int[] statuses = await Task.WhenAll(Enumerable.Range(0, 60).Select(i => clients[i % 2].PutAsync($"key {i % 5}", $"{i % 5}")));
        var (exitCode, output) = await ServerProcess.RunAsync("dump", folder["dump"], "--postgres", connection);

        Assert.All(statuses, status => Assert.Equal(200, status));
        Assert.Equal("3", await clients[1].GetAsync("key 3"));
        Assert.True(exitCode == 0, output);
        Assert.Contains("statement_timeout is set, and Stator cannot turn it off through a pooler", first.Output);
        Assert.Empty((await Sql.ValueAsync<string[]>(connection, TracesInSession))!);
    }

    private sealed class PgBouncer(Process process, int port, string folder) : IAsyncDisposable
    {
        public int Port => port;

        public static async Task<PgBouncer> StartAsync(PostgresCluster cluster, string mode, int sessions)
        {
            string? program = ((string[])["/usr/sbin/pgbouncer", "/usr/bin/pgbouncer"]).FirstOrDefault(File.Exists);
            Assert.SkipWhen(program is null && Environment.GetEnvironmentVariable("CI") != "true", "PgBouncer is missing. Run scripts/install-postgres.");
            (int port, string folder) = (PostgresCluster.FreePort(), Directory.CreateDirectory($"{cluster.Folder}-pooler").FullName);
            await File.WriteAllTextAsync($"{folder}/users", $"\"{PostgresCluster.User}\" \"{PostgresCluster.Password}\"\n");
            await File.WriteAllLinesAsync($"{folder}/settings.ini", [
                "[databases]", $"postgres = host=127.0.0.1 port={cluster.Port}",
                "[pgbouncer]", "listen_addr = 127.0.0.1", $"listen_port = {port}", "unix_socket_dir =", "log_connections = 0", "log_disconnections = 0",
                "auth_type = scram-sha-256", $"auth_file = {folder}/users", $"pool_mode = {mode}", $"default_pool_size = {sessions}"]);

            // It ends when its input closes, as that does if this process dies.
            var process = PostgresCluster.Start("sh", "-c", """ "$0" "$1" & read -r _; kill $! """, program!, $"{folder}/settings.ini");
            while (await process.StandardError.ReadLineAsync() is { } line && !line.Contains("process up", StringComparison.Ordinal))
            {
                Assert.DoesNotContain("FATAL", line);
            }
            return new PgBouncer(process, port, folder);
        }

        public async ValueTask DisposeAsync()
        {
            process.StandardInput.Close();
            await process.WaitForExitAsync();
            process.Dispose();
            Directory.Delete(folder, recursive: true);
        }
    }
}
