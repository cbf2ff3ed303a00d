using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace Stator.Tests.Postgres;

/// <summary>A private PostgreSQL on loopback, in a temporary folder. It stops and is deleted with this process, however that ends.</summary>
internal sealed class PostgresCluster : IAsyncDisposable
{
    public const string User = "stator";

    public static readonly string Password = RandomNumberGenerator.GetHexString(24);

    private const string DebianVersions = "/usr/lib/postgresql";

    /// <summary>PostgreSQL refuses to run as root.</summary>
    private static readonly string[] AsOrdinaryUser = Environment.IsPrivilegedProcess ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] : [];

    private static readonly string? Programs = FindPrograms();

    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"stator-test-postgres-{Guid.NewGuid():N}");
    private readonly Process _janitor;

    private PostgresCluster()
    {
        // Its input closes when the cluster is disposed or this process dies.
        _janitor = Start("sh", "-c", """trap '' INT TERM HUP PIPE; read -r _; "$0" stop -m immediate -D "$1"; rm -rf "$1" """, Program("pg_ctl"), _folder);
    }

    public int Port { get; } = FreePort();

    public string Folder => _folder;

    public string Connection => ConnectionTo(this);

    public static string ConnectionTo(params PostgresCluster[] hosts) => ConnectionToPorts([.. hosts.Select(host => host.Port)]);

    /// <summary>For ports on loopback that lead to such clusters.</summary>
    public static string ConnectionToPorts(params int[] ports) =>
        $"Host={string.Join(',', ports.Select(port => $"127.0.0.1:{port}"))};Username={User};Password={Password};Database=postgres";

    public static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    public static string Program(string name) => Path.Combine(Programs!, name);

    /// <summary>Skips the test if <c>TEST_STORES</c> leaves PostgreSQL out.</summary>
    public static void RequireChosen() => Assert.SkipUnless(TestStorage.Chosen.Contains(StoreKind.Postgres), "TEST_STORES leaves out Postgres.");

    /// <summary>Skips the test if PostgreSQL cannot be run here, or fails it in CI.</summary>
    public static void RequireInstalled()
    {
        const string Reason = "PostgreSQL is not installed. Run scripts/install-postgres, or name a database in TEST_POSTGRES.";
        RequireChosen();
        Assert.False(Programs is null && Environment.GetEnvironmentVariable("CI") == "true", Reason);
        Assert.SkipWhen(Programs is null, Reason);
    }

    /// <param name="settings">Lines of <c>postgresql.conf</c>.</param>
    public static async Task<PostgresCluster> StartNewAsync(params string[] settings)
    {
        RequireInstalled();
        var cluster = new PostgresCluster();
        await RunAsync(
            "sh", "-c", """printenv PGPASSWORD | "$0" "$@" """, Program("initdb"),
            "-D", cluster._folder, "-U", User, "--auth=scram-sha-256", "--pwfile=/dev/stdin", "--no-sync", "--no-locale", "--encoding=UTF8");
        await cluster.ConfigureAndStartAsync(["listen_addresses = '127.0.0.1'", "unix_socket_directories = ''", .. settings]);
        return cluster;
    }

    /// <summary>One schema of such a cluster, as SQL.</summary>
    public static Task<string> DumpAsync(string connection, string schema) => RunAsync(
        Program("pg_dump"), "-h", "127.0.0.1", "-p", connection.Split("127.0.0.1:")[1].Split(';')[0], "-U", User, "-d", "postgres",
        "--schema", schema, "--inserts", "--no-owner", "--no-unlogged-table-data");

    /// <summary>A streaming copy of this cluster. Once promoted, it waits for no standby of its own.</summary>
    public async Task<PostgresCluster> StartStandbyAsync()
    {
        var standby = new PostgresCluster();
        await RunAsync(
            Program("pg_basebackup"), "-D", standby._folder, "-h", "127.0.0.1", "-p", $"{Port}", "-U", User,
            "--write-recovery-conf", "--checkpoint=fast", "--no-sync");
        await standby.ConfigureAndStartAsync(["synchronous_standby_names = ''", "wal_retrieve_retry_interval = 100ms"]);
        return standby;
    }

    public Task StartAsync() => ControlAsync("start", "-l", Path.Combine(_folder, "log"));

    /// <summary>Ends every process at once, with no checkpoint, so that the next start has to recover.</summary>
    public Task CrashAsync() => ControlAsync("stop", "-m", "immediate");

    /// <param name="mode">One of <c>pg_ctl</c>'s ways to shut down.</param>
    public async Task RestartAsync(string mode)
    {
        await ControlAsync("stop", "-m", mode);
        await StartAsync();
    }

    public Task<string> ReadLogAsync() => File.ReadAllTextAsync(Path.Combine(_folder, "log"));

    /// <summary>Writes a file in the data folder that only the server's user can read.</summary>
    public Task WriteFileAsync(string name, string text) =>
        RunAsync("sh", "-c", """umask 077; printf '%s\n' "$1" >"$0" """, Path.Combine(Folder, name), text);

    public Task PromoteAsync() => ControlAsync("promote");

    public async ValueTask DisposeAsync()
    {
        _janitor.StandardInput.Close();
        await _janitor.WaitForExitAsync();
        _janitor.Dispose();
    }

    private static string? FindPrograms()
    {
        string[] needed = ["initdb", "postgres", "pg_ctl", "pg_basebackup"];
        string[] debian = Directory.Exists(DebianVersions) ? Directory.GetDirectories(DebianVersions) : [];
        string[] path = Environment.GetEnvironmentVariable("PATH")?.Split(Path.PathSeparator) ?? [];
        return path.Concat(debian.OrderDescending().Select(version => Path.Combine(version, "bin")))
            .FirstOrDefault(folder => needed.All(program => File.Exists(Path.Combine(folder, program))));
    }

    /// <summary>Starts a program as the user that clusters run as.</summary>
    public static Process Start(params string[] command)
    {
        command = [.. AsOrdinaryUser, .. command];
        return Process.Start(new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = "/",
            Environment = { ["PGPASSWORD"] = Password },
        })!;
    }

    private static async Task<string> RunAsync(params string[] command)
    {
        using var process = Start(command);
        string[] output = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, $"{string.Join(' ', command)} failed: {string.Concat(output)}");
        return output[0];
    }

    /// <remarks>Only processes crash in these tests, never the machine, so nothing needs to reach the disk.</remarks>
    private async Task ConfigureAndStartAsync(string[] settings)
    {
        await File.AppendAllLinesAsync(Path.Combine(_folder, "postgresql.conf"), [$"port = {Port}", "fsync = off", .. settings]);
        await StartAsync();
    }

    private Task<string> ControlAsync(params string[] arguments) => RunAsync([Program("pg_ctl"), "--wait", "--timeout=120", "-D", _folder, .. arguments]);
}
