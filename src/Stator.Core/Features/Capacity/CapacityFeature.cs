using Stator.Engine;

namespace Stator.Features.Capacity;

/// <summary>What makes a table's capacity settings count: throttling, and auto scaling.</summary>
internal static class CapacityFeature
{
    public static void AddTo(EngineParts engine)
    {
        if (engine.Options.EnforcesCapacity) engine.Traffic.Add(new Throttler(engine.Time));
    }

    /// <summary>For global tables to call, since theirs are the only operations that set scaling policies.</summary>
    public static (AutoScaler Scaler, UsageMeter Meter) AddScalingTo(EngineParts engine)
    {
        UsageMeter meter = new(engine.Store, engine.Catalog);
        AutoScaler scaler = new(engine.Store, engine.Catalog, meter, engine.TableFeatures, engine.Time);
        engine.Traffic.Add(meter);
        engine.TableFeatures.Add(scaler);
        engine.Jobs.Add(scaler);
        engine.Jobs.Add(meter);
        return (scaler, meter);
    }
}
