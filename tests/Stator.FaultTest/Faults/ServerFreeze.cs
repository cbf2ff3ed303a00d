using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>A busy server gets SIGSTOP, for longer than a job's lease lasts, and then carries on where it was.</summary>
internal sealed class ServerFreeze : IFault
{
    public string Name => "server-freeze";

    public IEnumerable<Requirement> Requirements => [Requirement.SecondServer];

    public async Task InjectAsync(Scene scene, Random random)
    {
        (Server server, TimeSpan duration) = (random.OneOf(scene.Site.Servers), random.Seconds(6, 12));
        LargeItem item = new(scene, random);
        Task frozen = FreezeAsync(server, after: random.Seconds(0.05, 0.3));
        Task puts = item.KeepPuttingAsync(server, until: frozen);
        await frozen;
        Report.Note($"{server} is frozen for {duration.TotalSeconds:F1} s");

        await item.ExpectNobodyElseStuckAsync(server, duration);
        server.Thaw();
        await puts;
        await item.DeleteAsync();
    }

    private static async Task FreezeAsync(Server server, TimeSpan after)
    {
        await Task.Delay(after);
        server.Freeze();
    }
}
