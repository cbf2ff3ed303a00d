using Stator.FaultTest.Clients;
using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>
/// What ends a commit's wait for the standby. PostgreSQL then shows the commit, although only the primary has it.
/// </summary>
internal enum Interruption
{
    /// <summary>Nothing but the server's own time limit.</summary>
    Timeout,
    Cancel,
    Terminate,

    /// <summary>The primary crashes and recovers.</summary>
    Restart,
}

/// <summary>
/// The standby is lost, waiting commits are interrupted, clients retry and read, and then the standby is promoted.
/// </summary>
/// <remarks>
/// Whatever a client was told on the strength of an interrupted commit is then untrue, and the histories show it.
/// </remarks>
internal sealed class UnreplicatedCommits(Interruption interruption) : IFault
{
    /// <summary>The default of the servers' <c>Command Timeout</c>.</summary>
    private static readonly TimeSpan CommandTimeout = TimeSpan.FromSeconds(10);

    public string Name => $"lost-standby-{interruption}".ToLowerInvariant();

    public IEnumerable<Requirement> Requirements => [Requirement.Standby];

    public async Task InjectAsync(Scene scene, Random random)
    {
        Cluster cluster = scene.Site.Cluster;
        LostStandby standby = await LostStandby.LoseAsync(scene.Site, random);
        await Task.Delay(random.Seconds(1, 2));
        await (interruption switch
        {
            Interruption.Cancel => SignalWaitingCommitsAsync(scene, "pg_cancel_backend"),
            Interruption.Terminate => SignalWaitingCommitsAsync(scene, "pg_terminate_backend"),
            Interruption.Restart => RestartAsync(cluster.Primary),
            _ => Task.Delay(CommandTimeout),
        });

        // Every waiting client gets time to try again.
        await Task.Delay(scene.Settings.Limit(Client.TimeoutSeconds) + random.Seconds(2, 4));
        await standby.FailOverAsync();
        await scene.Progress.ExpectRecoveryAsync();
        await cluster.BuildStandbyAsync();
    }

    private static async Task RestartAsync(PostgresNode primary)
    {
        Report.Note($"Crashing and restarting {primary}");
        await primary.CrashAsync();
        await primary.StartAsync();
    }

    /// <remarks>
    /// Until a server has noticed what happened to its commit, a read on another can see it. That is a documented
    /// limit, so reads are disregarded for a moment. Writes get no such excuse.
    /// </remarks>
    private static Task SignalWaitingCommitsAsync(Scene scene, string function) => scene.Clients.DistrustReadsAsync(
        () => Poll.UntilAsync("a commit waits for the standby", async () =>
        {
            string signal = $"SELECT count({function}(pid)) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
            long commits = await scene.Site.Cluster.Primary.QueryAsync<long>(signal);
            if (commits > 0) Report.Note($"Called {function} on {commits} waiting commits");
            return commits > 0;
        }),
        afterwards: scene.Settings.Limit(0.5));
}
