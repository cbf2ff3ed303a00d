using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>A server gets SIGSTOP, for longer than a job's lease lasts, and then carries on with what it was doing.</summary>
internal sealed class ServerFreeze : IFault
{
    public string Name => "server-freeze";

    public async Task InjectAsync(Scene scene, Random random)
    {
        (Server server, TimeSpan duration) = (random.OneOf(scene.Site.Servers), random.Seconds(6, 12));
        Report.Note($"Freezing {server} for {duration.TotalSeconds:F1} s");
        server.Freeze();
        await Task.WhenAll(scene.Progress.ExpectOthersUnhinderedAsync(server, duration), Task.Delay(duration));
        server.Thaw();
    }
}
