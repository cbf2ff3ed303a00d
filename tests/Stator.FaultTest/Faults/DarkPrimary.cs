using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>
/// The primary is fenced by dropping its packets, and the standby is promoted. The servers must recover while it stays
/// dark.
/// </summary>
/// <remarks>
/// Half the time the fence is then lifted while the old primary still runs, and the servers must not go back to it.
/// </remarks>
internal sealed class DarkPrimary : IFault
{
    public string Name => "dark-primary";

    public IEnumerable<Requirement> Requirements => [Requirement.Standby, Requirement.Partitions];

    public async Task InjectAsync(Scene scene, Random random)
    {
        (Cluster cluster, Firewall firewall) = (scene.Site.Cluster, scene.Site.Firewall);
        PostgresNode old = cluster.Primary;
        Report.Note($"Dropping all packets of {old}");
        await firewall.CutPortAsync(old.Port);
        await Task.Delay(random.Seconds(0, 3));
        await cluster.PromoteAsync();
        await scene.Progress.ExpectRecoveryAsync();

        bool comesBack = random.Flip();
        if (!comesBack) await old.CrashAsync();
        await firewall.HealAsync();
        if (comesBack)
        {
            Report.Note($"{old} can be reached again, and takes itself for the primary");
            await Task.Delay(random.Seconds(2, 5));
            await scene.Progress.ExpectRecoveryAsync();
        }
        await cluster.BuildStandbyAsync();
    }
}
