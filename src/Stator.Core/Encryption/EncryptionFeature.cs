using Stator.Jobs;
using Stator.Requests;
using Stator.Tables;

namespace Stator.Encryption;

/// <summary>Keeps what each table has stored in step with its encryption setting, on a server that has a master key.</summary>
internal sealed class EncryptionFeature(Catalog catalog, ResealJob reseal) : ITableFeature, IChore
{
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    public static void AddTo(Engine engine)
    {
        if (engine.Options.MasterKey is null)
        {
            UnkeyedWarning warning = new(engine.Options.Log);
            engine.TableFeatures.Add(warning);
            engine.Catalog.TableCreated += warning.WarnOf;
            return;
        }
        ResealJob reseal = new(engine.Store, engine.Catalog);
        EncryptionFeature feature = new(engine.Catalog, reseal);
        engine.TableFeatures.Add(feature);
        engine.Jobs.Add(reseal);
        engine.Jobs.Add(feature);
    }

    /// <summary>A new table has nothing to encrypt yet.</summary>
    public TableAmendment ReadCreate(Member body) => (table, _) => new(table.KmsKeyArn is null ? table : table with { Sealing = Sealing.Sealed });

    public ValueTask<TableDefinition> OnUpdatingAsync(TableDefinition before, TableDefinition after, CatalogChange change) =>
        new(ResealJob.IsNeededFor(after) ? reseal.StartFor(after, change) : after);

    /// <summary>Finds the tables that got their setting in another way: before there was a key, or from a restore or a replica.</summary>
    public async ValueTask<TimeSpan> RunAsync()
    {
        await foreach (TableDefinition listed in catalog.ListAsync().Where(ResealJob.IsNeededFor))
        {
            await catalog.ChangeAsync(async change =>
                await change.FindAsync(TableAddress.Of(listed)) is { } table && ResealJob.IsNeededFor(table)
                    ? change.Save(reseal.StartFor(table, change))
                    : null);
        }
        return Period;
    }
}
