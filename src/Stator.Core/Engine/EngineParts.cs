using Microsoft.Extensions.Logging;
using Stator.Engine.Access;
using Stator.Engine.ChangeLog;
using Stator.Engine.Dispatch;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Storage;

namespace Stator.Engine;

/// <summary>The parts that features are built from. They know no feature until <see cref="Install"/> is called.</summary>
internal sealed class EngineParts
{
    /// <param name="encrypts">Whether the store can encrypt, without which a table's encryption setting is only recorded.</param>
    public EngineParts(IStore store, string account, TimeProvider time, ILogger log, bool encrypts)
    {
        (Store, Time, Log) = (store, time, log);
        Failures = new FailureReporter(log);
        Stager = new WriteStager(encrypts);
        Jobs = new JobRunner(store, time, log);
        Catalog = new Catalog(store, account, Jobs, time, log);
        Describer = new TableDescriber(store, time);
        Reader = new ItemReader(store, Catalog);
        Planner = new WritePlanner(store, Stager, time);
        Writes = new WritePath(store, Reader, Planner);
        Backfill = new BackfillJob(store, Catalog, Writes);
        Actions = new ActionRunner(Writes, Gate);
        Jobs.Add(Backfill);
        Jobs.Add(new LogTrimmer(store, time));
    }

    public IStore Store { get; }

    public TimeProvider Time { get; }

    public ILogger Log { get; }

    public FailureReporter Failures { get; }

    public WriteStager Stager { get; }

    public AccessGate Gate { get; } = new();

    public JobRunner Jobs { get; }

    public Catalog Catalog { get; }

    public TableDescriber Describer { get; }

    public ItemReader Reader { get; }

    public WritePlanner Planner { get; }

    public WritePath Writes { get; }

    public BackfillJob Backfill { get; }

    public ActionRunner Actions { get; }

    /// <summary>Hands each part what the features have for it, once, before the first request. Returns the way in for requests.</summary>
    public Dispatcher Install(IReadOnlyList<Feature> features)
    {
        Gate.Install(features.SelectMany(feature => feature.AccessRules), features.SelectMany(feature => feature.AccessObservers));
        Gate.ReadShaper = features.Select(feature => feature.ReadShaper).SingleOrDefault(shaper => shaper is not null);
        Catalog.Install(features.SelectMany(feature => feature.TableHooks));
        Describer.Install(features.SelectMany(feature => feature.TableDescriptionParts));
        Describer.Shaper = features.Select(feature => feature.ViewShaper).SingleOrDefault(shaper => shaper is not null);
        Stager.Install(
            features.SelectMany(feature => feature.WriteObservers), features.SelectMany(feature => feature.IndexObservers));
        foreach (IJob job in features.SelectMany(feature => feature.Jobs)) Jobs.Add(job);
        foreach (IPeriodicTask task in features.SelectMany(feature => feature.PeriodicTasks)) Jobs.Add(task);
        IRequestInterceptor? interceptor = features.Select(feature => feature.Interceptor).SingleOrDefault(one => one is not null);
        return new Dispatcher(features.SelectMany(feature => feature.Operations), Catalog.Account, Gate, Failures, interceptor);
    }
}
