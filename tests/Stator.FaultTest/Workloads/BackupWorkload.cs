using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>Backs up the ledger and restores it, over and over.</summary>
/// <remarks>
/// Each copy is checked only after the next has been made, so that it has to outlast whatever happens meanwhile.
/// </remarks>
internal sealed class BackupWorkload(LedgerTable table, Settings settings, Report report) : IWorkload
{
    private readonly Queue<BackupTrial> _unchecked = new();

    public IEnumerable<Actor> Actors => [new(CopyAsync, PauseSeconds: 4)];

    public async Task CheckAsync(Client client)
    {
        while (_unchecked.TryDequeue(out BackupTrial? trial)) await trial.CheckAndDeleteAsync();
    }

    private async Task CopyAsync(Client client, Random random)
    {
        BackupTrial trial = new(table, client, settings, report);
        await trial.BackUpAsync();
        await trial.RestoreAsync();
        await CheckAsync(client);
        _unchecked.Enqueue(trial);
    }
}
