using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>A Citus worker crashes and recovers, perhaps between the two phases of a commit.</summary>
internal sealed class WorkerCrash : IFault
{
    public string Name => "worker-crash";

    public IEnumerable<Requirement> Requirements => [Requirement.Citus];

    public async Task InjectAsync(Scene scene, Random random)
    {
        PostgresNode worker = random.OneOf(scene.Site.Cluster.Workers);
        Report.Note($"Crashing {worker}");
        await worker.CrashAsync();
        await Task.Delay(random.Seconds(0, 5));
        await worker.StartAsync();
    }
}
