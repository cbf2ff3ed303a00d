using Stator.Storage;

namespace Stator.Postgres;

/// <summary>Keeps every server's reads from seeing a commit that a failover could lose.</summary>
/// <remarks>
/// A commit is normally hidden until the standby has it. But it shows at once if its wait is cut short: by a restart of
/// PostgreSQL, or by an administrator. After either, the store's routines refuse to read until a round of this check
/// has passed: a round is begun, then a commit is made and acknowledged, and so all that came before it in the
/// write-ahead log is on the standby too. A restart ends the last round's validity by itself. A wait that was cut short
/// must be reported by the server that saw it, and until then other servers can read that commit. Writes do not rely on
/// this check: they confirm what they read by committing.
/// </remarks>
internal sealed class DurabilityCheck(Primary primary)
{
    private int _unreportedDoubts;

    /// <summary>
    /// Stops all reads until the next round has passed. If that cannot be done now, <see cref="RunAsync"/> does it.
    /// </summary>
    public Task ReportDoubtAsync()
    {
        Interlocked.Increment(ref _unreportedDoubts);
        return Task.WhenAny(SendDoubtsAsync());
    }

    /// <summary>Does a round if one is needed.</summary>
    /// <exception cref="StoreException">It has not passed.</exception>
    public async Task RunAsync(Committer committer)
    {
        await SendDoubtsAsync();
        if (await CallAsync("begin") is not { } round) return;
        await committer.CommitAsync(new Commit());
        await CallAsync("pass", round);
    }

    private async Task SendDoubtsAsync()
    {
        int doubts = Volatile.Read(ref _unreportedDoubts);
        if (doubts == 0) return;
        await CallAsync("doubt");
        Interlocked.CompareExchange(ref _unreportedDoubts, 0, doubts);
    }

    private Task<Guid?> CallAsync(string action, Guid round = default)
    {
        Statement call = primary.Schema.Procedure("check_durability", primary.Address.CommandTimeout);
        return primary.ValueAsync<Guid?>(call.With(action).With(round));
    }
}
