namespace Stator.FaultTest.Deployment;

/// <summary>Drops packets with nftables, and only in a network namespace that was made for this run.</summary>
/// <remarks>
/// They are dropped on arrival, so that neither end is told. A drop on the way out fails the sender's call.
/// </remarks>
internal sealed class Firewall(Machine machine)
{
    private const string Table = "ip fault_test";

    /// <summary>
    /// <c>scripts/fault-test</c> names the namespace that it made. In any other, the rules are not ours to change.
    /// </summary>
    public static bool IsAvailable { get; } =
        Programs.Nft is not null
        && Environment.GetEnvironmentVariable("FAULT_TEST_NAMESPACE") is { } ours
        && ours == new FileInfo("/proc/self/ns/net").LinkTarget;

    public Task CutAddressAsync(string address) => DropAsync($"ip daddr {address}", $"ip saddr {address}");

    public Task CutPortAsync(int port) => DropAsync($"tcp dport {port}", $"tcp sport {port}");

    public Task HealAsync() => ApplyAsync($"delete table {Table}");

    private Task DropAsync(params string[] matches) => ApplyAsync(
    [
        $"add table {Table}",
        $"add chain {Table} arrivals {{ type filter hook input priority 0; }}",
        .. matches.Select(match => $"add rule {Table} arrivals {match} drop"),
    ]);

    private Task ApplyAsync(params string[] commands) => IsAvailable
        ? machine.RunAsync(Programs.Nft!, string.Join("; ", commands))
        : throw new InvalidOperationException("This run has no network namespace of its own.");
}
