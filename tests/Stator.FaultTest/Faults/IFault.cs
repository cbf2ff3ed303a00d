using Stator.FaultTest.Clients;
using Stator.FaultTest.Deployment;
using Stator.FaultTest.Workloads;

namespace Stator.FaultTest.Faults;

/// <summary>All that a fault can act on and observe.</summary>
internal sealed record Scene(
    Site Site, ClientPool Clients, LedgerTable Ledger, Progress Progress, Settings Settings, Report Report);

/// <summary>Something that goes wrong, and what must hold while it lasts.</summary>
internal interface IFault
{
    /// <summary>As <c>--faults</c> takes it.</summary>
    string Name { get; }

    IEnumerable<Requirement> Requirements => [];

    /// <summary>
    /// Breaks something, and returns as soon as it is repaired. The run then checks that every server recovers.
    /// </summary>
    /// <param name="random">The source of every choice, so that a seed repeats them.</param>
    Task InjectAsync(Scene scene, Random random);
}
