using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>A server gets SIGKILL, and is started again.</summary>
internal sealed class ServerKill : IFault
{
    public string Name => "server-kill";

    public async Task InjectAsync(Scene scene, Random random)
    {
        Server server = random.OneOf(scene.Site.Servers);
        Report.Note($"Killing {server}");
        await server.KillAsync();
        await scene.Progress.ExpectOthersUnhinderedAsync(server, random.Seconds(0.5, 3));
        await server.StartAsync();
    }
}
