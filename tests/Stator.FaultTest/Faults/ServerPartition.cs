using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>All packets between one server and the database are dropped. Clients still reach the server.</summary>
internal sealed class ServerPartition : IFault
{
    public string Name => "server-partition";

    public IEnumerable<Requirement> Requirements => [Requirement.Partitions];

    public async Task InjectAsync(Scene scene, Random random)
    {
        (Server server, TimeSpan duration) = (random.OneOf(scene.Site.Servers), random.Seconds(4, 14));
        Report.Note($"Cutting {server} off from the database for {duration.TotalSeconds:F1} s");
        await scene.Site.Firewall.CutAddressAsync(server.DatabaseAddress);
        await Task.WhenAll(scene.Progress.ExpectOthersUnhinderedAsync(server, duration), scene.Progress.ExpectNotReadyAsync([server]));
        await scene.Site.Firewall.HealAsync();
    }
}
