using Stator.Engine;

namespace Stator.Features.Expiry;

/// <summary>Time to live.</summary>
internal sealed class ExpiryFeature : Feature
{
    public ExpiryFeature(EngineParts engine)
    {
        Job = new ExpiryJob(engine.Store, engine.Catalog, engine.Writes, engine.Time);
        Jobs = [Job];
        TableHooks = [Job];
        WriteObservers = [new ExpiryIndexer(engine.Store.Traits.HasOtherServers, engine.Time)];
        Operations = [new UpdateTimeToLive(engine.Catalog, Job), new DescribeTimeToLive(engine.Catalog)];
    }

    public ExpiryJob Job { get; }
}
