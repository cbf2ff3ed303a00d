using Stator.Engine;
using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;

namespace Stator.Tests.Support;

/// <summary>A feature made of a test's own parts, each of which is offered as all that it can be.</summary>
internal sealed class TestFeature : Feature
{
    public TestFeature(params object[] parts)
    {
        Operations = [.. parts.OfType<Operation>()];
        AccessRules = [.. parts.OfType<IAccessRule>()];
        AccessObservers = [.. parts.OfType<IAccessObserver>()];
        TableHooks = [.. parts.OfType<ITableHook>()];
        Jobs = [.. parts.OfType<IJob>()];
    }

    /// <summary>A change of options that adds such a feature.</summary>
    public static Func<DatabaseOptions, DatabaseOptions> Adding(params object[] parts) =>
        options => options with { ExtraFeatures = [_ => new TestFeature(parts)] };
}
