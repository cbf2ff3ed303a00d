using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Features.Transactions;
using Stator.Storage;

namespace Stator.Engine;

/// <summary>The parts that features are built from, and the lists that they add themselves to.</summary>
/// <remarks>Features are added while a <see cref="Database"/> is constructed. Afterwards the lists do not change.</remarks>
internal sealed class EngineParts
{
    public EngineParts(IStore store, DatabaseOptions options)
    {
        (Store, Options) = (store, options);
        Failures = new FailureReporter(options.Log);
        Stager = new WriteStager(encrypts: options.MasterKey is not null);
        Jobs = new JobRunner(store, Time, options.Log);
        Catalog = new Catalog(store, Jobs, Time, options.Log);
        Describer = new TableDescriber(store, TableFeatures, Time);
        Reader = new ItemReader(store, Catalog);
        Writes = new WritePath(store, Reader, Stager, Time);
        Backfill = new BackfillJob(store, Catalog, Writes);
        Actions = new ActionRunner(Writes, Traffic);
        TransactionReader = new TransactionReader(Reader, Traffic);
        TransactionWriter = new TransactionWriter(Writes, Traffic, Time);
    }

    public IStore Store { get; }

    public DatabaseOptions Options { get; }

    public TimeProvider Time => Options.Time;

    public List<IOperation> Operations { get; } = [];

    public List<ITableFeature> TableFeatures { get; } = [];

    public FailureReporter Failures { get; }

    public WriteStager Stager { get; }

    public TrafficGate Traffic { get; } = new();

    public JobRunner Jobs { get; }

    public Catalog Catalog { get; }

    public TableDescriber Describer { get; }

    public ItemReader Reader { get; }

    public WritePath Writes { get; }

    public BackfillJob Backfill { get; }

    public ActionRunner Actions { get; }

    public TransactionReader TransactionReader { get; }

    public TransactionWriter TransactionWriter { get; }
}
