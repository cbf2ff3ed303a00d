using Stator.Engine;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Features.Replication;
using Stator.Storage;

namespace Stator.Features.Encryption;

/// <summary>Keeps what each table has stored in step with its encryption setting, on a server that has a master key.</summary>
internal sealed class EncryptionFeature(EncryptingStore store, Catalog catalog, ResealJob reseal, BackupResealJob backupReseal) : ITableFeature, IChore
{
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    public static void AddTo(EngineParts engine)
    {
        if (engine.Store is not EncryptingStore store)
        {
            UnkeyedWarning warning = new(engine.Options.Log);
            engine.TableFeatures.Add(warning);
            engine.Catalog.TableCreated += warning.WarnOf;
            return;
        }
        Resealer resealer = new(store);
        ResealJob reseal = new(store, engine.Catalog, resealer);
        BackupResealJob backupReseal = new(store, engine.Catalog, resealer);
        EncryptionFeature feature = new(store, engine.Catalog, reseal, backupReseal);
        engine.TableFeatures.Add(feature);
        engine.Catalog.BeforeCommit = feature.SealNewSpacesAsync;
        engine.Jobs.Add(reseal);
        engine.Jobs.Add(backupReseal);
        engine.Jobs.Add(feature);
        engine.Jobs.Add(new PolicySweeper(store.Inner, engine.Catalog));
    }

    /// <remarks>This is the one place where a policy is relaxed, and only because a request has turned the encryption off.</remarks>
    public async ValueTask<TableDefinition> OnUpdatingAsync(TableDefinition before, TableDefinition after, CatalogChange change)
    {
        bool wantsEncryption = after.KmsKeyArn is not null;
        if (before.KmsKeyArn is not null && !wantsEncryption)
        {
            foreach (Space space in EncryptedSpaces.OwnedBy(after))
            {
                SealPolicy policy = await store.Policies.ReadAsync(space, change);
                if (policy.Rule != SealRule.Optional) store.Policies.Save(change.Commit, policy.With(SealRule.Optional));
            }
        }
        return wantsEncryption == ResealJob.IsEncrypting(after) ? after : await reseal.StartForAsync(after, change);
    }

    /// <summary>Finds what got its setting in another way: before there was a key, under format 1, or by joining a global table.</summary>
    public async ValueTask<TimeSpan> RunAsync()
    {
        DeferredDamage damage = new();
        await foreach (StoreEntry table in store.ReadAllAsync(KeyRange.Of(Space.Tables)))
        {
            await damage.TryAsync(() => StartIfNeededAsync(TableJson.Default.TableDefinition.Parse(table.Value)));
        }
        await foreach (StoreEntry backup in store.ReadAllAsync(EncryptedSpaces.BackupDescriptions))
        {
            await damage.TryAsync(() => backupReseal.StartIfNeededAsync(backup, BackupJson.Default.Backup.Parse(backup.Value)));
        }
        damage.ThrowIfAny();
        return Period;
    }

    private async ValueTask StartIfNeededAsync(TableDefinition listed)
    {
        if (!await reseal.IsNeededForAsync(listed)) return;
        await catalog.ChangeAsync(async change =>
            await change.FindAsync(TableAddress.Of(listed)) is { } table && await reseal.IsNeededForAsync(table)
                ? change.Save(await reseal.StartForAsync(table, change))
                : null);
    }

    /// <summary>Whichever operation makes a space for an encrypted table's data, it has nothing to reseal, and is sealed from its start.</summary>
    private async ValueTask SealNewSpacesAsync(CatalogChange change)
    {
        HashSet<Space> spaces = [.. change.EncryptedCopies];
        foreach (TableDefinition table in change.Saved.Where(table => table.KmsKeyArn is not null).ToList())
        {
            byte[]? stored = await change.ReadAsync(TableAddress.Of(table).StoreKey);
            TableDefinition? before = stored is null ? null : TableJson.Default.TableDefinition.Parse(stored);
            if (before is null) change.Save(table with { Sealing = Sealing.Sealed });
            else if (!ResealJob.IsEncrypting(table)) continue;

            spaces.UnionWith(EncryptedSpaces.OwnedBy(table).Except(before is null ? [] : EncryptedSpaces.OwnedBy(before)));
            if (Membership.Of(table) is { } joined && (before is null || Membership.Of(before) != joined))
            {
                if (await GlobalTable.FindAsync(joined.GlobalTable, change) is null) spaces.Add(joined.Log.Id);
            }
        }
        foreach (Space space in spaces) store.Policies.SealNew(change.Commit, space);
    }
}
