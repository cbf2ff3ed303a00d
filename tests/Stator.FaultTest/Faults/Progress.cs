using System.Diagnostics;
using System.Net;
using Stator.FaultTest.Clients;
using Stator.FaultTest.Deployment;
using Stator.FaultTest.Workloads;

namespace Stator.FaultTest.Faults;

/// <summary>
/// Checks who may be held up, and for how long, with writes to chosen servers. <c>--patience</c> stretches every limit.
/// </summary>
/// <remarks>The writes go to the table that has a stream and indexes, where commits share the most.</remarks>
internal sealed class Progress(IReadOnlyList<Server> servers, ClientPool clients, Settings settings, Report report)
{
    /// <summary>A write that takes longer has been held up.</summary>
    private const double PromptSeconds = 2;

    /// <summary>From the end of a fault, or from a promotion, until writes are prompt again.</summary>
    private const double RecoverySeconds = 10;

    /// <summary>
    /// How long a stuck server may hold its own keys, and a server that cannot write may still claim to be ready.
    /// </summary>
    private const double StuckSeconds = 15;

    /// <summary><c>/ready</c> itself waits two seconds for the store.</summary>
    private const double ReadinessAnswerSeconds = 5;

    /// <summary>Enough to use several connections and shards.</summary>
    private const int WritesInARow = 8;

    private const int ProbeKeys = 64;

    private int _probes;

    /// <summary>A new process is slow at first, which is no fault's doing.</summary>
    public Task WarmUpAsync() =>
        Task.WhenAll(servers.Select(server => Poll.UntilAsync($"{server} takes writes", () => WritesPromptlyAsync(server))));

    /// <summary>Every server must soon take writes at its normal speed, and say that it is ready.</summary>
    public async Task ExpectRecoveryAsync()
    {
        var elapsed = Stopwatch.StartNew();
        TimeSpan limit = settings.Limit(RecoverySeconds);
        bool[] recovered = await Task.WhenAll(servers.Select(async server =>
        {
            bool writes = await Poll.WithinAsync(limit, () => WritesPromptlyAsync(server));
            if (writes) await ExpectReadinessAsync(server, HttpStatusCode.OK, limit);
            else report.Violation("progress", $"{server} was still slow or failing after {limit.TotalSeconds} s.");
            return writes;
        }));
        if (recovered.All(writes => writes)) Report.Note($"Every server takes writes after {elapsed.Elapsed.TotalSeconds:F1} s");
    }

    /// <summary>
    /// For that long, every write to the other servers must be prompt. The stuck server never had these keys.
    /// </summary>
    public Task ExpectOthersUnhinderedAsync(Server stuck, TimeSpan duration) =>
        Task.WhenAll(servers.Except([stuck]).Select(async server =>
        {
            bool wasHeldUp = await Poll.WithinAsync(duration, async () => !await WritesPromptlyAsync(server));
            if (wasHeldUp) report.Violation("progress", $"{server} was held up on another key while {stuck} was stuck.");
        }));

    /// <summary>Another server must be able to write a key that the stuck one was writing.</summary>
    public async Task ExpectKeyReleasedAsync(Server stuck, string key)
    {
        Server other = servers.First(server => server != stuck);
        TimeSpan limit = settings.Limit(StuckSeconds);
        if (await Poll.WithinAsync(limit, () => TryWriteAsync(other, key))) return;
        report.Violation("progress", $"{other} could not write {key} for {limit.TotalSeconds} s while {stuck} was stuck on it.");
    }

    public Task ExpectNotReadyAsync(IEnumerable<Server> unable) => Task.WhenAll(unable.Select(server =>
        ExpectReadinessAsync(server, HttpStatusCode.ServiceUnavailable, settings.Limit(StuckSeconds))));

    private async Task ExpectReadinessAsync(Server server, HttpStatusCode expected, TimeSpan limit)
    {
        Endpoint endpoint = clients.EndpointOf(server);
        TimeSpan answerLimit = settings.Limit(ReadinessAnswerSeconds);
        if (await Poll.WithinAsync(limit, async () => await endpoint.ReadinessAsync(answerLimit) == expected)) return;
        report.Violation("readiness", $"/ready on {server} did not become {(int)expected} in {limit.TotalSeconds} s.");
    }

    private async Task<bool> WritesPromptlyAsync(Server server)
    {
        for (int write = 0; write < WritesInARow; write++)
        {
            if (!await TryWriteAsync(server, $"probe-{server}-{Interlocked.Increment(ref _probes) % ProbeKeys}")) return false;
        }
        return true;
    }

    private async Task<bool> TryWriteAsync(Server server, string key)
    {
        Item item = ItemTable.NewItem(key, ItemTable.NewVersion());
        TimeSpan limit = settings.Limit(PromptSeconds);
        var answer = await clients.TryAsync(
            server, limit, (endpoint, timeout) => endpoint.Sdk.PutItemAsync(ItemTable.Name, item, timeout));
        return answer is not null;
    }
}
