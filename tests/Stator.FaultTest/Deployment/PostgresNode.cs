using Npgsql;

namespace Stator.FaultTest.Deployment;

/// <summary>One PostgreSQL host. It keeps its port when it is rebuilt, as a machine keeps its name.</summary>
/// <param name="settings">As <c>name=value</c>.</param>
internal sealed class PostgresNode(Machine machine, string name, string[] settings)
{
    public const string User = "stator";

    private readonly string _folder = Path.Combine(machine.Folder, name);
    private ChildProcess? _postmaster;

    public int Port { get; } = machine.NewPort();

    public async Task CreateAsync()
    {
        string passwordFile = await machine.WriteFileAsync($"{name}.password", machine.Password);
        await machine.RunAsync(Machine.Unprivileged(
            Programs.Postgres("initdb"), "-D", _folder, "-U", User, "--auth=scram-sha-256", $"--pwfile={passwordFile}",
            "--no-sync", "--no-locale", "--encoding=UTF8"));
        await StartAsync();
    }

    /// <summary>Replaces whatever this host had with a copy of the primary, and follows that.</summary>
    public async Task CreateAsStandbyOfAsync(PostgresNode primary)
    {
        await CrashAsync();
        if (Directory.Exists(_folder)) Directory.Delete(_folder, recursive: true);
        await machine.RunAsync(Machine.Unprivileged(
            Programs.Postgres("pg_basebackup"), "-D", _folder, "-h", Addresses.Replication, "-p", $"{primary.Port}", "-U", User,
            "--write-recovery-conf", "--checkpoint=fast", "--no-sync"));
        await StartAsync();
    }

    public async Task StartAsync()
    {
        string[] options = [.. settings.Append($"port={Port}").Select(setting => $"--{setting}")];
        string[] command = Machine.Unprivileged([Programs.Postgres("postgres"), "-D", _folder, .. options]);
        _postmaster = machine.Start(name, command, endingSignal: Signal.Quit);
        await Poll.UntilAsync($"{name} accepts connections", AcceptsConnectionsAsync);
    }

    /// <summary>Ends every process at once, with no checkpoint, so that the next start has to recover.</summary>
    public Task CrashAsync() => _postmaster?.EndAsync() ?? Task.CompletedTask;

    public Task ExecuteAsync(string sql) => QueryAsync<object?>(sql);

    public async Task<T> QueryAsync<T>(string sql)
    {
        await using NpgsqlConnection connection = new(
            $"Host={Addresses.Common};Port={Port};Username={User};Password={machine.Password};Database=postgres;"
            + "Application Name=fault-test;Pooling=false;SSL Mode=Disable;GSS Encryption Mode=Disable;Command Timeout=120");
        await connection.OpenAsync();
        await using NpgsqlCommand command = new(sql, connection);
        return (T)(await command.ExecuteScalarAsync())!;
    }

    public override string ToString() => name;

    private async Task<bool> AcceptsConnectionsAsync()
    {
        if (_postmaster!.HasExitedByItself) throw new InvalidOperationException($"{name} did not start. See {name}.log.");
        try
        {
            return await QueryAsync<bool>("SELECT true");
        }
        catch (NpgsqlException)
        {
            return false;
        }
    }
}
