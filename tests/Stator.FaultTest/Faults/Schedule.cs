using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>The order of the faults: rounds in which each comes once, shuffled by the seed.</summary>
internal sealed class Schedule(IReadOnlyList<IFault> faults, TimeSpan duration)
{
    public static readonly IReadOnlyList<IFault> AllFaults =
    [
        new ServerKill(),
        new ServerFreeze(),
        new ServerPartition(),
        new HalfSentCommit(),
        new ClockSkew(),
        new PoolerRestart(),
        new PoolerLinkLoss(),
        new PrimaryCrash(),
        new DarkPrimary(),
        new StandbyOutage(),
        new UnreplicatedCommits(Interruption.Timeout),
        new UnreplicatedCommits(Interruption.Cancel),
        new UnreplicatedCommits(Interruption.Terminate),
        new UnreplicatedCommits(Interruption.Restart),
        new OrphanedCommits(),
        new WorkerCrash(),
    ];

    /// <summary>
    /// Says which of the chosen faults are left out, and why. Returns null if the run should not be made without them.
    /// </summary>
    public static Schedule? For(Settings settings)
    {
        if (Programs.PostgresFolder is null) return Refuse("PostgreSQL is not installed. Run scripts/install-postgres.");
        if (Programs.PgBouncer is null && Requirement.Pooler.IsMetBy(settings))
        {
            return Refuse("PgBouncer is not installed. Run scripts/install-postgres, or choose --routes direct,relay.");
        }

        List<IFault> possible = [];
        foreach (IFault fault in settings.Faults)
        {
            Requirement? unmet = fault.Requirements.FirstOrDefault(requirement => !requirement.IsMetBy(settings));
            if (unmet is null)
            {
                possible.Add(fault);
                continue;
            }
            bool isCI = Environment.GetEnvironmentVariable("CI") == "true";
            if (isCI && unmet.IsExpectedInCI) return Refuse($"{fault.Name} needs {unmet.Description}.");
            Report.Note($"Leaving out {fault.Name}, which needs {unmet.Description}");
        }
        return possible.Count > 0 ? new Schedule(possible, settings.Duration) : Refuse("No fault is left to inject.");
    }

    /// <summary>
    /// Gives each fault with the source of its own choices. A slower machine gets less far along the same sequence.
    /// </summary>
    public IEnumerable<(IFault Fault, Random Choices)> Draw(Random random, Func<TimeSpan> elapsed)
    {
        do
        {
            IFault[] round = [.. faults];
            random.Shuffle(round);
            foreach (IFault fault in round)
            {
                yield return (fault, random.Fork());
                if (duration > TimeSpan.Zero && elapsed() >= duration) yield break;
            }
        }
        while (duration > TimeSpan.Zero);
    }

    private static Schedule? Refuse(string reason)
    {
        Console.Error.WriteLine(reason);
        return null;
    }
}
