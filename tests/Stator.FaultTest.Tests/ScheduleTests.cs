using Stator.FaultTest.Faults;

namespace Stator.FaultTest.Tests;

public sealed class ScheduleTests
{
    [Fact]
    public void The_seed_fixes_the_faults_and_their_choices()
    {
        Assert.Equal(Draw(seed: 1, minutes: 40), Draw(seed: 1, minutes: 40));
        Assert.NotEqual(Draw(seed: 1, minutes: 40), Draw(seed: 2, minutes: 40));
    }

    [Fact]
    public void A_shorter_run_is_the_start_of_a_longer_one() =>
        Assert.Equal(Draw(seed: 1, minutes: 40)[..20], Draw(seed: 1, minutes: 20));

    [Fact]
    public void Without_a_duration_each_fault_comes_once() =>
        Assert.Equal(
            Schedule.AllFaults.Select(fault => fault.Name).Order(),
            Draw(seed: 1, minutes: 0).Select(drawn => drawn.Name).Order());

    /// <summary>Each fault takes a minute.</summary>
    private static (string Name, int FirstChoice)[] Draw(int seed, int minutes)
    {
        int injected = 0;
        Schedule schedule = new(Schedule.AllFaults, TimeSpan.FromMinutes(minutes));
        var faults = schedule.Draw(new Random(seed), elapsed: () => TimeSpan.FromMinutes(++injected));
        return [.. faults.Select(drawn => (drawn.Fault.Name, drawn.Choices.Next()))];
    }
}
