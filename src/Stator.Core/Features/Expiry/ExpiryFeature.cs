using Stator.Engine;

namespace Stator.Features.Expiry;

internal static class ExpiryFeature
{
    public static void AddTo(EngineParts engine)
    {
        ExpiryJob expiry = new(engine.Store, engine.Catalog, engine.Writes, engine.Time);
        engine.Jobs.Add(expiry);
        engine.TableFeatures.Add(expiry);
        engine.Stager.Add(new ExpiryIndexer(engine.Store.IsShared, engine.Time));
        engine.Operations.AddRange(new UpdateTimeToLive(engine.Catalog, expiry, engine.TableFeatures), new DescribeTimeToLive(engine.Catalog));
    }
}
