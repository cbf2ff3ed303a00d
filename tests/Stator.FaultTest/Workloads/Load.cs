using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>Runs the actors of the workloads, each with a client and seeded choices of its own.</summary>
internal sealed class Load(ClientPool clients, Report report) : IDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private readonly List<IWorkload> _workloads = [];
    private readonly List<Task> _actors = [];

    public void Start(Random random, params IWorkload[] workloads)
    {
        _workloads.AddRange(workloads);
        foreach (IWorkload workload in workloads)
        {
            foreach (Actor actor in workload.Actors)
            {
                _actors.Add(RepeatAsync(workload, actor, clients.NewClient(random), random.Fork()));
            }
        }
    }

    /// <summary>The workloads are checked in the order they were given.</summary>
    public async Task FinishAndCheckAsync(Client client)
    {
        await _stopping.CancelAsync();
        await Task.WhenAll(_actors);
        foreach (IWorkload workload in _workloads) await workload.CheckAsync(client);
    }

    public void Dispose()
    {
        _stopping.Cancel();
        _stopping.Dispose();
    }

    private async Task RepeatAsync(IWorkload workload, Actor actor, Client client, Random random)
    {
        CancellationToken stopping = _stopping.Token;
        try
        {
            while (!stopping.IsCancellationRequested)
            {
                await actor.StepAsync(client, random);
                TimeSpan pause = random.Seconds(0, 2 * actor.PauseSeconds);
                await Task.Delay(pause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
        catch (ViolationException violation)
        {
            report.Violation(violation.Check, violation.Message);
        }
        catch (Exception failure)
        {
            report.Violation(workload.GetType().Name, $"A client had to stop. {failure.GetType().Name}: {failure.Message}");
        }
    }
}
