using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>One step of one client, which repeats it until the run ends.</summary>
internal delegate Task Step(Client client, Random random);

/// <summary>A client's part in a workload.</summary>
/// <param name="PauseSeconds">
/// The mean pause after a step. The load is light, so that a delay is the fault's and not the queue's.
/// </param>
internal sealed record Actor(Step StepAsync, double PauseSeconds);

/// <summary>Something that clients do all through a run, and the checks of what they were told.</summary>
internal interface IWorkload
{
    /// <summary>Writers wait out an outage in their retries, so reads during one need actors of their own.</summary>
    IEnumerable<Actor> Actors { get; }

    /// <summary>Is called when all faults are healed and every actor has finished its last step.</summary>
    Task CheckAsync(Client client) => Task.CompletedTask;
}
