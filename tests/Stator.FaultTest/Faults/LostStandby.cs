using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>A synchronous standby that gets nothing from its primary: it is cut off, or has crashed.</summary>
internal sealed class LostStandby(Site site, bool isCutOff)
{
    public static async Task<LostStandby> LoseAsync(Site site, Random random)
    {
        bool isCutOff = random.Flip() && Firewall.IsAvailable;
        Report.Note(isCutOff ? $"Cutting {site.Cluster.Standby} off from the primary" : $"Crashing {site.Cluster.Standby}");
        await (isCutOff ? site.Firewall.CutAddressAsync(Addresses.Replication) : site.Cluster.Standby.CrashAsync());
        return new LostStandby(site, isCutOff);
    }

    public async Task ReconnectAsync()
    {
        await (isCutOff ? site.Firewall.HealAsync() : site.Cluster.Standby.StartAsync());
        await site.Cluster.WaitForStandbyAsync();
    }

    /// <summary>Crashes the primary and promotes the standby, which loses all that the primary has done without it.</summary>
    public async Task FailOverAsync()
    {
        Report.Note($"Crashing {site.Cluster.Primary}");
        await site.Cluster.Primary.CrashAsync();
        if (!isCutOff) await site.Cluster.Standby.StartAsync();
        await site.Cluster.PromoteAsync();

        // Any sooner, and the kernel would deliver what the dead primary had left in its socket.
        if (isCutOff) await site.Firewall.HealAsync();
    }
}
