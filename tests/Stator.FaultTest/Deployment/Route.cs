namespace Stator.FaultTest.Deployment;

/// <summary>What stands between a server and each database host: nothing, a relay, or PgBouncer and then a relay.</summary>
/// <param name="PoolMode">PgBouncer's, or null for no pooler.</param>
internal sealed record Route(string Name, bool HasRelay, string? PoolMode)
{
    public static readonly IReadOnlyList<Route> All =
    [
        new("direct", HasRelay: false, PoolMode: null),
        new("relay", HasRelay: true, PoolMode: null),
        new("session", HasRelay: true, PoolMode: "session"),
        new("transaction", HasRelay: true, PoolMode: "transaction"),
    ];

    public bool HasPooler => PoolMode is not null;
}
