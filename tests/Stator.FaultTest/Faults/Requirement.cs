using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Faults;

/// <summary>Something that a fault cannot be injected without.</summary>
/// <param name="IsExpectedInCI">CI must not pass for want of it.</param>
internal sealed record Requirement(string Description, Func<Settings, bool> IsMetBy, bool IsExpectedInCI = false)
{
    public static readonly Requirement Partitions =
        new("root, nftables and a network namespace", _ => Firewall.IsAvailable, IsExpectedInCI: Environment.IsPrivilegedProcess);

    public static readonly Requirement FakeTime =
        new("libfaketime", _ => Programs.FakeTimeLibrary is not null, IsExpectedInCI: true);

    public static readonly Requirement Standby =
        new("a standby, which --citus does not start", settings => !settings.UsesCitus);

    public static readonly Requirement Citus = new("--citus", settings => settings.UsesCitus);

    public static readonly Requirement Pooler =
        new("a route with PgBouncer", settings => settings.Routes.Any(route => route.HasPooler));

    public static readonly Requirement Relay =
        new("a route that is not direct", settings => settings.Routes.Any(route => route.HasRelay));

    public static readonly Requirement SecondServer = new("a second server", settings => settings.Routes.Count > 1);
}
