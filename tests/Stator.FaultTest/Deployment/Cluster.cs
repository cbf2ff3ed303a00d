namespace Stator.FaultTest.Deployment;

/// <summary>The database: a primary with a synchronous standby, or a Citus coordinator with two workers.</summary>
internal sealed class Cluster
{
    private Cluster(PostgresNode[] hosts, PostgresNode[] workers) => (Hosts, Workers, Primary) = (hosts, workers, hosts[0]);

    /// <summary>The hosts that the servers are told of.</summary>
    public IReadOnlyList<PostgresNode> Hosts { get; }

    public IReadOnlyList<PostgresNode> Workers { get; }

    public PostgresNode Primary { get; private set; }

    /// <summary>After a promotion, this is the old primary.</summary>
    public PostgresNode Standby => Hosts.Single(host => host != Primary);

    public static async Task<Cluster> StartWithStandbyAsync(Machine machine, IEnumerable<string> serverAddresses)
    {
        string[] settings = [.. CommonSettings(serverAddresses), "wal_keep_size=256MB", "wal_retrieve_retry_interval=100ms"];
        Cluster cluster = new([new(machine, "postgres-a", settings), new(machine, "postgres-b", settings)], workers: []);
        await cluster.Primary.CreateAsync();
        await cluster.BuildStandbyAsync();
        return cluster;
    }

    public static async Task<Cluster> StartCitusAsync(Machine machine, IEnumerable<string> serverAddresses)
    {
        // A transaction that a worker had prepared when it died keeps its locks until the coordinator looks for it,
        // which by default is once a minute.
        string[] settings =
        [
            .. CommonSettings(serverAddresses),
            "shared_preload_libraries=citus", "citus.node_conninfo=sslmode=disable", "citus.recover_2pc_interval=2s",
        ];
        PostgresNode coordinator = new(machine, "coordinator", settings);
        PostgresNode[] workers = [new(machine, "worker-1", settings), new(machine, "worker-2", settings)];
        await Task.WhenAll(workers.Append(coordinator).Select(async node =>
        {
            await node.CreateAsync();
            await node.ExecuteAsync("CREATE EXTENSION citus");
        }));
        await coordinator.ExecuteAsync($"SELECT citus_set_coordinator_host('{Addresses.Common}', {coordinator.Port})");
        foreach (PostgresNode worker in workers)
        {
            await coordinator.ExecuteAsync($"SELECT citus_add_node('{Addresses.Common}', {worker.Port})");
        }
        return new Cluster([coordinator], workers);
    }

    /// <summary>The new primary waits for no standby until <see cref="BuildStandbyAsync"/>, as under Patroni.</summary>
    public async Task PromoteAsync()
    {
        Primary = Standby;
        await SetSynchronousStandbyAsync("");

        // A pg_promote() that waits holds a snapshot, which can stop the standby from replaying the rest of the log.
        await Primary.ExecuteAsync("SELECT pg_promote(wait => false)");
        await Poll.UntilAsync("the standby is promoted", () => Primary.QueryAsync<bool>("SELECT NOT pg_is_in_recovery()"));
        Report.Note($"{Primary} is promoted");
    }

    /// <summary>Returns once the new standby is synchronous and has all that was committed before it became so.</summary>
    public async Task BuildStandbyAsync()
    {
        await Standby.CreateAsStandbyOfAsync(Primary);
        await SetSynchronousStandbyAsync("*");
        await WaitForStandbyAsync();
    }

    public async Task WaitForStandbyAsync()
    {
        const string Synchronous = "SELECT count(*) > 0 FROM pg_stat_replication WHERE sync_state = 'sync'";
        await Poll.UntilAsync("the standby is synchronous", () => Primary.QueryAsync<bool>(Synchronous));
        string end = await Primary.QueryAsync<string>("SELECT pg_current_wal_flush_lsn()::text");
        string caughtUp = $"{Synchronous} AND flush_lsn >= '{end}'";
        await Poll.UntilAsync("the standby has caught up", () => Primary.QueryAsync<bool>(caughtUp));
        Report.Note($"{Standby} is the synchronous standby of {Primary}");
    }

    /// <remarks>Only processes crash here, never the machine, so nothing needs to reach the disk.</remarks>
    private static string[] CommonSettings(IEnumerable<string> serverAddresses) =>
    [
        $"listen_addresses={string.Join(',', [Addresses.Common, Addresses.Replication, .. serverAddresses])}",
        "unix_socket_directories=", "fsync=off", "max_connections=300", "max_wal_size=256MB", "log_timezone=UTC",
    ];

    private async Task SetSynchronousStandbyAsync(string names)
    {
        await Primary.ExecuteAsync($"ALTER SYSTEM SET synchronous_standby_names = '{names}'");
        await Primary.ExecuteAsync("SELECT pg_reload_conf()");
    }
}
