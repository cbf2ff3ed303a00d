using Stator.Engine;
using Stator.Engine.ChangeLog;
using Stator.Engine.Dispatch;
using Stator.Engine.Writes;
using Stator.Features.Backups;
using Stator.Features.Capacity;
using Stator.Features.Encryption;
using Stator.Features.Expiry;
using Stator.Features.Insights;
using Stator.Features.Items;
using Stator.Features.Maintenance;
using Stator.Features.PartiQL;
using Stator.Features.Queries;
using Stator.Features.Replication;
using Stator.Features.Schema;
using Stator.Features.Streams;
using Stator.Features.Tags;
using Stator.Features.Transactions;
using Stator.Features.Transfers;
using Stator.Storage;

namespace Stator;

/// <summary>A whole database on one store, which it owns: every feature, joined to the protocol. A host needs nothing else.</summary>
internal sealed class Database : IAsyncDisposable
{
    /// <summary>For a store that is new. One that may hold data needs <see cref="OpenAsync"/>.</summary>
    public Database(IStore store, DatabaseOptions options)
    {
        Engine = new EngineParts(options.MasterKey is { } key ? new EncryptingStore(store, key, options.Time) : store, options);
        AddTableOperations(Engine);
        AddItemOperations(Engine);
        PartiQLFeature.AddTo(Engine);
        StreamsFeature.AddTo(Engine);
        ExpiryFeature.AddTo(Engine);
        BackupsFeature.AddTo(Engine);
        TransfersFeature.AddTo(Engine);
        ReplicationFeature.AddTo(Engine);
        CapacityFeature.AddTo(Engine);
        InsightsFeature.AddTo(Engine);
        EncryptionFeature.AddTo(Engine);

        Dispatcher = new Dispatcher(Engine.Operations, Engine.Failures);
        if (options.RunsBackgroundWork) Engine.Jobs.Start();
    }

    public EngineParts Engine { get; }

    public Dispatcher Dispatcher { get; }

    /// <exception cref="StoreException">The store is partly loaded, or has another master key. It has then been closed.</exception>
    public static async ValueTask<Database> OpenAsync(IStore store, DatabaseOptions options)
    {
        try
        {
            await DumpLoader.RequireNoneUnderwayAsync(store);
            await KeyCheck.RequireAsync(store, options.MasterKey, adopts: true);
        }
        catch (StoreException)
        {
            await store.DisposeAsync();
            throw;
        }
        return new Database(store, options);
    }

    /// <summary>Does all background work that can be done at the present time.</summary>
    public ValueTask SettleAsync() => Engine.Jobs.SettleAsync();

    /// <summary>Stops the background work and closes the store. No request may be in progress.</summary>
    public async ValueTask DisposeAsync()
    {
        await Engine.Jobs.DisposeAsync();
        await Engine.Store.DisposeAsync();
    }

    private static void AddTableOperations(EngineParts engine)
    {
        engine.Jobs.Add(engine.Backfill);
        engine.Jobs.Add(new LogTrimmer(engine.Store, engine.Time));
        engine.Operations.AddRange(
            new CreateTable(engine.Catalog, engine.Describer, engine.TableFeatures),
            new UpdateTable(engine.Catalog, engine.Describer, engine.Backfill, engine.TableFeatures),
            new DeleteTable(engine.Catalog, engine.Describer, engine.TableFeatures),
            new DescribeTable(engine.Catalog, engine.Describer),
            new ListTables(engine.Catalog),
            new TagResource(engine.Catalog),
            new UntagResource(engine.Catalog),
            new ListTagsOfResource(engine.Catalog),
            new DescribeLimits(),
            new DescribeEndpoints());
    }

    private static void AddItemOperations(EngineParts engine)
    {
        CollectionMetrics metrics = new(engine.Store);
        engine.Jobs.Add(new TokenSweeper(engine.Store, engine.Time));
        engine.Operations.AddRange(
            new GetItem(engine.Catalog, engine.Reader, engine.Traffic),
            new WriteItem(ActionKind.Put, engine.Catalog, engine.Actions, metrics),
            new WriteItem(ActionKind.Update, engine.Catalog, engine.Actions, metrics),
            new WriteItem(ActionKind.Delete, engine.Catalog, engine.Actions, metrics),
            new BatchGetItem(engine.Catalog, engine.Reader, engine.Traffic),
            new BatchWriteItem(engine.Catalog, engine.Writes, engine.Traffic, metrics),
            new Query(engine.Catalog, engine.Store, engine.Traffic),
            new Scan(engine.Catalog, engine.Store, engine.Traffic),
            new TransactGetItems(engine.Catalog, engine.TransactionReader),
            new TransactWriteItems(engine.Catalog, engine.TransactionWriter, metrics));
    }
}
