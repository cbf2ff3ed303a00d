using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>A running server's clock jumps many minutes ahead and is put right, and the same behind, in either order.</summary>
/// <remarks>The skew stays under ten minutes, which is how long a request token holds by the servers' clocks.</remarks>
internal sealed class ClockSkew : IFault
{
    /// <summary>Long enough for the server to see the change, and for retries that began before it to end.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(3);

    public string Name => "clock-skew";

    public IEnumerable<Requirement> Requirements => [Requirement.FakeTime];

    public async Task InjectAsync(Scene scene, Random random)
    {
        Server server = random.OneOf(scene.Site.Servers);
        FakeClock clock = new(scene.Site.Machine);
        clock.SetOffset(TimeSpan.Zero);
        await server.KillAsync();
        await server.StartAsync(clock);

        int[] directions = random.Flip() ? [1, -1] : [-1, 1];
        foreach (int direction in directions)
        {
            TimeSpan offset = direction * random.Seconds(6 * 60, 8 * 60);
            Report.Note($"Setting the clock of {server} off by {offset.TotalMinutes:F1} minutes");
            clock.SetOffset(offset);
            await Poll.UntilAsync($"{server} shows the wrong time", () => ShowsOffsetAsync(scene, server, offset));
            await Task.Delay(random.Seconds(2, 5));
            await scene.Progress.ExpectRecoveryAsync();
            clock.SetOffset(TimeSpan.Zero);
            await Task.Delay(Settling);
        }
    }

    /// <summary>If the library had no effect, the fault would pass without having happened.</summary>
    private static async Task<bool> ShowsOffsetAsync(Scene scene, Server server, TimeSpan offset) =>
        await scene.Clients.EndpointOf(server).ClockAsync() is { } shown && (shown - DateTimeOffset.UtcNow - offset).Duration() < TimeSpan.FromMinutes(1);
}
