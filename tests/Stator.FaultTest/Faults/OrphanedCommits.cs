using Stator.FaultTest.Clients;
using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>
/// The standby is lost, all servers but one are killed, and the commits that they left waiting are cancelled. Clients retry on
/// the survivor, and then the standby is promoted.
/// </summary>
/// <remarks>
/// No server hears that those commits were cut short, so reads can see them, which is a documented limit. All that then keeps a
/// retry from being acknowledged is that a write must make durable whatever it relies on.
/// </remarks>
internal sealed class OrphanedCommits : IFault
{
    public string Name => "lost-standby-orphans";

    public IEnumerable<Requirement> Requirements => [Requirement.Standby, Requirement.SecondServer];

    public async Task InjectAsync(Scene scene, Random random)
    {
        Cluster cluster = scene.Site.Cluster;
        Server survivor = random.OneOf(scene.Site.Servers);
        Server[] victims = [.. scene.Site.Servers.Except([survivor])];

        LostStandby standby = await LostStandby.LoseAsync(scene.Site, random);
        await Task.Delay(random.Seconds(1, 2));
        await Task.WhenAll(victims.Select(server => server.KillAsync()));
        await scene.Clients.DistrustReadsAsync(CancelAndFailOverAsync, afterwards: TimeSpan.Zero);

        await Task.WhenAll(victims.Select(server => server.StartAsync()));
        await scene.Progress.ExpectRecoveryAsync();
        await cluster.BuildStandbyAsync();

        async Task CancelAndFailOverAsync()
        {
            long commits = await cluster.Primary.QueryAsync<long>($"""
                SELECT count(pg_cancel_backend(pid)) FROM pg_stat_activity
                WHERE wait_event = 'SyncRep' AND application_name <> '{survivor}'
                """);
            Report.Note($"Killed all servers but {survivor}, and cancelled {commits} waiting commits of theirs");

            // Every waiting client gets time to find the survivor.
            await Task.Delay(scene.Settings.Limit(Client.TimeoutSeconds) + random.Seconds(3, 5));
            await standby.FailOverAsync();
        }
    }
}
