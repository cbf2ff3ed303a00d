namespace Stator.FaultTest.Deployment;

/// <summary>A PgBouncer in front of one database host.</summary>
internal sealed class Pooler(Machine machine, string name, string mode, string address, int targetPort)
{
    private ChildProcess? _process;

    public int Port { get; } = machine.NewPort();

    public async Task StartAsync()
    {
        string users = await machine.WriteFileAsync($"pgbouncer-{Port}.users", $"\"{PostgresNode.User}\" \"{machine.Password}\"");
        string configuration = await machine.WriteFileAsync($"pgbouncer-{Port}.ini", $"""
            [databases]
            postgres = host={Addresses.Common} port={targetPort}

            [pgbouncer]
            listen_addr = {address}
            listen_port = {Port}
            unix_socket_dir =
            auth_type = scram-sha-256
            auth_file = {users}
            pool_mode = {mode}
            default_pool_size = 40
            max_client_conn = 500
            ; By default it waits 15 seconds after a failed login, which is longer than a failover may take.
            server_login_retry = 1
            server_connect_timeout = 3
            """);

        TaskCompletionSource isUp = new(TaskCreationOptions.RunContinuationsAsynchronously);
        _process = machine.Start(name, Machine.Unprivileged(Programs.PgBouncer!, configuration), onLine: line =>
        {
            if (line.Contains("process up", StringComparison.Ordinal)) isUp.TrySetResult();
        });
        await Task.WhenAny(isUp.Task, _process.WaitAsync());
        if (!isUp.Task.IsCompleted) throw new InvalidOperationException($"{name} did not start. See {name}.log.");
        _ = RestartIfItExitsAsync(_process);
    }

    public Task KillAsync() => _process!.EndAsync();

    public override string ToString() => name;

    /// <summary>As a supervisor would. PgBouncer 1.18 can exit when a client gives up on a request to cancel.</summary>
    private async Task RestartIfItExitsAsync(ChildProcess process)
    {
        await process.WaitAsync();
        if (!process.HasExitedByItself) return;
        Report.Note($"{name} exited by itself, and is started again");
        await StartAsync();
    }
}
