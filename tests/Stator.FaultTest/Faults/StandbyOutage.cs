namespace Stator.FaultTest.Faults;

/// <summary>The synchronous standby is lost and comes back. Meanwhile no server can write, and each must say so.</summary>
internal sealed class StandbyOutage : IFault
{
    public string Name => "standby-outage";

    public IEnumerable<Requirement> Requirements => [Requirement.Standby];

    public async Task InjectAsync(Scene scene, Random random)
    {
        LostStandby standby = await LostStandby.LoseAsync(scene.Site, random);
        await Task.WhenAll(scene.Progress.ExpectNotReadyAsync(scene.Site.Servers), Task.Delay(random.Seconds(2, 14)));
        await standby.ReconnectAsync();
    }
}
