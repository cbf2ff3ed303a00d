namespace Stator.FaultTest.Deployment;

/// <summary>One deployment: a database and the servers that share it.</summary>
internal sealed record Site(Machine Machine, Firewall Firewall, Cluster Cluster, IReadOnlyList<Server> Servers)
{
    public static async Task<Site> StartAsync(Machine machine, Settings settings, Report report)
    {
        await machine.PrepareAsync();
        string[] addresses = [.. Enumerable.Range(1, settings.Routes.Count).Select(Addresses.OfServer)];
        Cluster cluster = settings.UsesCitus
            ? await Cluster.StartCitusAsync(machine, addresses)
            : await Cluster.StartWithStandbyAsync(machine, addresses);

        List<Server> servers = [];
        foreach (var (index, route) in settings.Routes.Index())
        {
            // Every other server lists the hosts backwards, so that a dark host is always first for some and last for others.
            var hosts = index % 2 == 0 ? cluster.Hosts : cluster.Hosts.Reverse();
            Link[] links = await Task.WhenAll(hosts.Select(host => Link.OpenAsync(machine, route, addresses[index], host)));
            servers.Add(new Server(machine, index + 1, route, links, settings.Executable, report));
        }
        await Task.WhenAll(servers.Select(server => server.StartAsync()));
        Report.Note($"Started {string.Join(", ", servers)}");
        return new Site(machine, new Firewall(machine), cluster, servers);
    }

    /// <summary>Kills the servers and runs <c>stator check</c>, which also reads what no request shows.</summary>
    public async Task CheckStoreAsync(Settings settings, Report report)
    {
        await Task.WhenAll(Servers.Select(server => server.KillAsync()));
        Dictionary<string, string> environment = new()
        {
            ["STATOR_POSTGRES"] = Server.DatabaseUrl(Machine, $"{Addresses.Common}:{Cluster.Primary.Port}"),
        };
        int exitCode = await Machine.Start("check", [settings.Executable, "check"], environment: environment).WaitAsync();
        if (exitCode != 0) report.Violation("store", $"stator check exited with {exitCode}. See check.log.");
    }
}
