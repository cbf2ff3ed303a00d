using Stator.FaultTest.Clients;
using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>
/// A running server's clock jumps many minutes ahead and is put right, and the same behind, in either order.
/// </summary>
/// <remarks>The skew stays under ten minutes, which is how long a request token holds by the servers' clocks.</remarks>
internal sealed class ClockSkew : IFault
{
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
            await SetAsync(clock, scene.Clients.EndpointOf(server), offset);
            await Task.Delay(random.Seconds(2, 4));
            await scene.Progress.ExpectRecoveryAsync();
            await SetAsync(clock, scene.Clients.EndpointOf(server), TimeSpan.Zero);

            // No retry may span both skews, which together are more than a token's life.
            if (direction == directions[0]) await Task.Delay(scene.Settings.Limit(Client.TimeoutSeconds));
        }
    }

    /// <summary>Waits until the server shows that time. Otherwise the fault could pass without having happened.</summary>
    private static Task SetAsync(FakeClock clock, Endpoint endpoint, TimeSpan offset)
    {
        clock.SetOffset(offset);
        return Poll.UntilAsync("a server shows the time that it was given", async () =>
        {
            TimeSpan? error = await endpoint.ClockAsync() - (DateTimeOffset.UtcNow + offset);
            return error?.Duration() < TimeSpan.FromMinutes(1);
        });
    }
}
