using Stator.FaultTest.Deployment;
using Stator.FaultTest.Workloads;

namespace Stator.FaultTest.Faults;

/// <summary>
/// PgBouncer loses a connection to the primary in a commit of a backup, then in one of a restore, and then loses all.
/// </summary>
/// <remarks>The server hears of it as an error of the pooler's own making, and not as a broken connection.</remarks>
internal sealed class PoolerLinkLoss : IFault
{
    public string Name => "pooler-link-loss";

    public IEnumerable<Requirement> Requirements => [Requirement.Pooler];

    public async Task InjectAsync(Scene scene, Random random)
    {
        Server server = random.OneOf(scene.Site.Servers.Where(server => server.Route.HasPooler));
        Link link = server.LinkTo(scene.Site.Cluster.Primary);
        Relay relay = link.Relay!;

        // The server that is asked for a backup or a restore runs its first steps.
        BackupTrial trial = new(scene.Ledger, scene.Clients.NewClient(random, firstChoice: server), scene.Settings, scene.Report);
        foreach (Func<Task> copyAsync in new[] { trial.BackUpAsync, trial.RestoreAsync })
        {
            relay.Intercept(LedgerTable.BallastMarker, (connection, _) =>
            {
                Report.Note($"{link.Pooler} loses a connection that is copying items");
                connection.Dispose();
                return Task.CompletedTask;
            });
            await copyAsync();
        }
        relay.StopIntercepting();
        await trial.CheckAndDeleteAsync();

        Report.Note($"{link.Pooler} loses all its connections");
        relay.CloseConnections();
    }
}
