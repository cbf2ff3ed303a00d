using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>A PgBouncer in front of the primary is killed, and started again.</summary>
internal sealed class PoolerRestart : IFault
{
    public string Name => "pooler-restart";

    public IEnumerable<Requirement> Requirements => [Requirement.Pooler];

    public async Task InjectAsync(Scene scene, Random random)
    {
        Server server = random.OneOf(scene.Site.Servers.Where(server => server.Route.HasPooler));
        Pooler pooler = server.LinkTo(scene.Site.Cluster.Primary).Pooler!;
        Report.Note($"Killing {pooler}");
        await pooler.KillAsync();
        await Task.WhenAll(
            scene.Progress.ExpectOthersUnhinderedAsync(server, random.Seconds(0.5, 3)),
            scene.Progress.ExpectNotReadyAsync([server]));
        await pooler.StartAsync();
    }
}
