namespace Stator.FaultTest.Deployment;

/// <summary>One server's way to one database host.</summary>
/// <param name="Port">What the server connects to, at its own address.</param>
internal sealed record Link(PostgresNode Host, int Port, Relay? Relay = null, Pooler? Pooler = null)
{
    public static async Task<Link> OpenAsync(Machine machine, Route route, string address, PostgresNode host)
    {
        if (!route.HasRelay) return new Link(host, host.Port);

        Relay relay = new(route.HasPooler ? Addresses.Common : address, machine.NewPort(), host.Port);
        if (route.PoolMode is null) return new Link(host, relay.Port, relay);

        Pooler pooler = new(machine, $"pgbouncer-{route.PoolMode}-{host}", route.PoolMode, address, relay.Port);
        await pooler.StartAsync();
        return new Link(host, pooler.Port, relay, pooler);
    }
}
