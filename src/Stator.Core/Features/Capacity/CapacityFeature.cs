using Stator.Engine;

namespace Stator.Features.Capacity;

/// <summary>What makes a table's capacity settings count: throttling, and auto scaling.</summary>
internal sealed class CapacityFeature : Feature
{
    public CapacityFeature(EngineParts engine, bool throttles)
    {
        Meter = new UsageMeter(engine.Store, engine.Catalog);
        Scaler = new AutoScaler(engine.Store, engine.Catalog, Meter, engine.Time);
        Throttler[] throttler = throttles ? [new Throttler(engine.Time)] : [];
        AccessRules = throttler;
        AccessObservers = [.. throttler, Meter];
        TableHooks = [Scaler];
        Jobs = [Scaler];
        PeriodicTasks = [Meter];
    }

    public UsageMeter Meter { get; }

    public AutoScaler Scaler { get; }
}
