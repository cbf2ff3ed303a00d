using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>All packets between a busy server and the database are dropped. Clients still reach the server.</summary>
internal sealed class ServerPartition : IFault
{
    public string Name => "server-partition";

    public IEnumerable<Requirement> Requirements => [Requirement.Partitions, Requirement.SecondServer];

    public async Task InjectAsync(Scene scene, Random random)
    {
        (Server server, TimeSpan duration) = (random.OneOf(scene.Site.Servers), random.Seconds(4, 14));
        LargeItem item = new(scene, random);
        Report.Note($"Cutting {server} off from the database for {duration.TotalSeconds:F1} s");
        Task cut = scene.Site.Firewall.CutAddressAsync(server.DatabaseAddress);
        Task puts = item.KeepPuttingAsync(server, until: cut);
        await cut;

        await Task.WhenAll(item.ExpectNobodyElseStuckAsync(server, duration), scene.Progress.ExpectNotReadyAsync([server]));
        await scene.Site.Firewall.HealAsync();
        await Task.WhenAll(scene.Progress.ExpectRecoveryAsync(), puts);
        await item.DeleteAsync();
    }
}
