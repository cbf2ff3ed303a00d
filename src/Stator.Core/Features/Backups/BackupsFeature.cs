using Stator.Engine;
using Stator.Engine.Repositories;
using Stator.Storage;

namespace Stator.Features.Backups;

/// <summary>On-demand backups, point-in-time recovery, and restores from either.</summary>
internal sealed class BackupsFeature : Feature
{
    public BackupsFeature(EngineParts engine)
    {
        ResourceRepository<Backup> backups = new(engine.Store, engine.Time, Space.Backups, "backup", () => BackupJson.Default.Backup);
        Snapshots snapshots = new(engine.Store, engine.Time);
        BackupJob backup = new(engine.Store, engine.Catalog, snapshots, backups, engine.Stager);
        RestoreJob restore = new(engine.Catalog, engine.Writes, snapshots);
        Jobs = [backup, restore];
        PeriodicTasks = [new ResourceSweeper<Backup>(backups, engine.Catalog, (expired, change) => SharedSpaces.ReleaseAsync(change, expired.Items))];
        TableHooks = [new DeletedTableItems(backups)];
        TableDescriptionParts = [restore];
        Operations =
        [
            new CreateBackup(engine.Catalog, backup, engine.Store),
            new DescribeBackup(backups, engine.Store),
            new DeleteBackup(engine.Catalog, backups, engine.Store, engine.Jobs),
            new ListBackups(backups, engine.Store),
            new RestoreTableFromBackup(engine.Catalog, backups, restore, engine.Describer),
            new UpdateContinuousBackups(engine.Catalog),
            new DescribeContinuousBackups(engine.Catalog, engine.Time),
            new RestoreTableToPointInTime(engine.Catalog, restore, engine.Describer),
        ];
    }
}
