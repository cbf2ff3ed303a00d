using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>The primary, or the coordinator, crashes and recovers.</summary>
internal sealed class PrimaryCrash : IFault
{
    public string Name => "primary-crash";

    public async Task InjectAsync(Scene scene, Random random)
    {
        PostgresNode primary = scene.Site.Cluster.Primary;
        Report.Note($"Crashing {primary}");
        await primary.CrashAsync();
        await Task.WhenAll(scene.Progress.ExpectNotReadyAsync(scene.Site.Servers), Task.Delay(random.Seconds(0, 3)));
        await primary.StartAsync();
    }
}
