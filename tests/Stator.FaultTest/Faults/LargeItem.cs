using Stator.FaultTest.Deployment;
using Stator.FaultTest.Workloads;

namespace Stator.FaultTest.Faults;

/// <summary>An item of seeded size for a server to get stuck on, since its commit can take many packets.</summary>
internal sealed class LargeItem
{
    private const int MaxMarkers = 10_000;

    private readonly Scene _scene;
    private readonly string _padding;
    private readonly Random _retries;

    public LargeItem(Scene scene, Random random)
    {
        (_scene, _retries) = (scene, random.Fork());
        Key = $"large-{random.Next()}";
        _padding = string.Concat(Enumerable.Repeat(Marker, random.Next(2, MaxMarkers)));
    }

    public string Key { get; }

    /// <summary>Is in the item's value at least twice.</summary>
    public string Marker => $"<{Key}>";

    /// <summary>One try, which waits for as long as the server does.</summary>
    public Task PutAsync(Server server)
    {
        Item item = ItemTable.NewItem(Key, ItemTable.NewVersion());
        item["padding"] = new(_padding);
        return _scene.Clients.TryAsync(
            server, Poll.Eventually, (endpoint, timeout) => endpoint.Sdk.PutItemAsync(ItemTable.Name, item, timeout));
    }

    /// <summary>Puts the item again and again, so that a fault that strikes meanwhile is likely to meet a commit.</summary>
    public async Task KeepPuttingAsync(Server server, Task until)
    {
        while (!until.IsCompleted) await PutAsync(server);
    }

    /// <summary>The stuck server may hold this item for a while, and no other at all.</summary>
    public Task ExpectNobodyElseStuckAsync(Server stuck, TimeSpan duration) => Task.WhenAll(
        _scene.Progress.ExpectOthersUnhinderedAsync(stuck, duration),
        _scene.Progress.ExpectKeyReleasedAsync(stuck, Key));

    /// <summary>Large items would pile up in a long run, and slow every scan.</summary>
    public Task DeleteAsync() => _scene.Clients.NewClient(_retries)
        .WriteAsync((endpoint, timeout) => endpoint.Sdk.DeleteItemAsync(ItemTable.Name, Tables.Key(Key), timeout));
}
