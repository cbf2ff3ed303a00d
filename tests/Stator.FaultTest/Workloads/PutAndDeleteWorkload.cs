using System.Collections.Concurrent;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>Plain puts of new items, and deletes of some. A retry of either may find nothing left to change.</summary>
internal sealed class PutAndDeleteWorkload(ItemTable table, Report report) : IWorkload
{
    private const int Putters = 3;
    private const int Deleters = 2;

    private readonly ExpectedItems _expected = new();
    private readonly ConcurrentQueue<string> _deletable = new();

    public IEnumerable<Actor> Actors =>
    [
        .. Enumerable.Repeat(new Actor(PutAsync, PauseSeconds: 0.5), Putters),
        .. Enumerable.Repeat(new Actor(DeleteAsync, PauseSeconds: 0.5), Deleters),
    ];

    public async Task CheckAsync(Client client) =>
        report.Violations("puts and deletes", _expected.Violations(await ItemTable.ReadVersionsAsync(client)));

    private async Task PutAsync(Client client, Random random)
    {
        string version = ItemTable.NewVersion();
        string key = $"put-{version}";
        Item item = ItemTable.NewItem(key, version);
        var answer = await client.WriteAsync((endpoint, timeout) => endpoint.Sdk.PutItemAsync(ItemTable.Name, item, timeout));
        _expected.ExpectPresent(key, version);
        table.AcknowledgedPuts.Enqueue((key, version));
        report.Count("puts");

        // A try that timed out may yet apply, and would then rightly bring a deleted item back.
        if (!answer.WasRetried) _deletable.Enqueue(key);
    }

    private async Task DeleteAsync(Client client, Random random)
    {
        if (!_deletable.TryDequeue(out string? key)) return;
        await client.WriteAsync((endpoint, timeout) => endpoint.Sdk.DeleteItemAsync(ItemTable.Name, Tables.Key(key), timeout));
        _expected.ExpectAbsent(key);
        report.Count("deletes");
    }
}
