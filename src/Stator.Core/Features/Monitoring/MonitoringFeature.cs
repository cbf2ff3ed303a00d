using Stator.Engine;

namespace Stator.Features.Monitoring;

/// <summary>What a host's probes and metrics can learn of the database.</summary>
internal sealed class MonitoringFeature : Feature
{
    public MonitoringFeature(EngineParts engine)
    {
        CapacityMetrics capacity = new();
        AccessObservers = [capacity];
        Health = new DatabaseHealth(engine.Store, engine.Jobs, capacity);
    }

    public DatabaseHealth Health { get; }
}
