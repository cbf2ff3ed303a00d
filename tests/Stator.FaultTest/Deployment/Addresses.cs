namespace Stator.FaultTest.Deployment;

/// <summary>
/// Each link that can be cut has a loopback address of its own, by which the <see cref="Firewall"/> knows it.
/// </summary>
internal static class Addresses
{
    /// <summary>For clients, the test's own queries, and whatever else is never cut by address.</summary>
    public const string Common = "127.0.0.1";

    /// <summary>Where a standby reaches its primary.</summary>
    public const string Replication = "127.0.1.1";

    /// <summary>Where one server reaches its database hosts, or what stands in front of them.</summary>
    public static string OfServer(int number) => $"127.0.2.{number}";
}
