using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Storage;

namespace Stator.Features.Encryption;

/// <summary>
/// Finds the tables and backups that asked for encryption when no hook could act: before there was a key, or under
/// format 1.
/// </summary>
/// <remarks>
/// Each server searches once, when it starts, since it may be the last to be given the key. After that it waits to be
/// asked.
/// </remarks>
internal sealed class UnsealedDataSearch(
    EncryptingStore store, Catalog catalog, ResealJob reseal, BackupResealJob backupReseal)
    : IPeriodicTask
{
    private static readonly TimeSpan Period = TimeSpan.FromMinutes(1);

    private long _requests = 1;
    private long _requestsServed;

    public bool RunsOnEveryServer => true;

    public void Request() => Interlocked.Increment(ref _requests);

    public string Kind => "unsealed-search";

    public async ValueTask<TimeSpan> RunAsync()
    {
        long requests = Volatile.Read(ref _requests);
        if (requests == _requestsServed) return Period;

        DeferredDamage damage = new();
        await foreach (StoreEntry table in store.ReadAllAsync(KeyRange.Of(Space.Tables)))
        {
            await damage.TryAsync(() => StartIfNeededAsync(TableJson.Default.TableDefinition.Parse(table.Value)));
        }

        await foreach (StoreEntry backup in store.ReadAllAsync(EncryptedSpaces.BackupDescriptions))
        {
            await damage.TryAsync(() => StartIfNeededAsync(backup));
        }

        damage.ThrowIfAny();
        _requestsServed = requests;
        return Period;
    }

    private async ValueTask StartIfNeededAsync(TableDefinition listed)
    {
        if (!await reseal.IsNeededForAsync(listed)) return;
        await catalog.ChangeAsync(async change =>
        {
            TableDefinition? table = await change.FindAsync(TableAddress.Of(listed));
            if (table is null || !await reseal.IsNeededForAsync(table)) return null;
            return await change.SaveAsync(await reseal.StartForAsync(table, change));
        });
    }

    private ValueTask StartIfNeededAsync(StoreEntry description)
    {
        // A backup cannot be resealed while it is being made.
        Backup backup = BackupJson.Default.Backup.Parse(description.Value);
        if (backup is { Status: BackupStatus.Creating, Failure: null, Source.KmsKeyArn: not null }) Request();
        return backupReseal.StartIfNeededAsync(description, backup);
    }
}
