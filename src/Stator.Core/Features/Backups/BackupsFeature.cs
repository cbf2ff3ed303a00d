using Stator.Engine;
using Stator.Engine.Repositories;
using Stator.Storage;

namespace Stator.Features.Backups;

internal static class BackupsFeature
{
    public static void AddTo(EngineParts engine)
    {
        ResourceShelf<Backup> backups = new(engine.Store, engine.Time, Space.Backups, "backup", BackupJson.Default.Backup);
        Snapshots snapshots = new(engine.Store, engine.Time);
        BackupJob backup = new(engine.Store, engine.Catalog, snapshots, backups, engine.Stager);
        RestoreJob restore = new(engine.Catalog, engine.Writes, snapshots);
        engine.Jobs.Add(backup);
        engine.Jobs.Add(restore);
        engine.Jobs.Add(new ResourceSweeper<Backup>(backups, engine.Catalog, (expired, change) => SharedSpaces.ReleaseAsync(change, expired.Items)));
        engine.TableFeatures.AddRange(restore, new DeletedTableItems(backups));
        engine.Operations.AddRange(
            new CreateBackup(engine.Catalog, backup, engine.Store),
            new DescribeBackup(backups, engine.Store),
            new DeleteBackup(engine.Catalog, backups, engine.Store),
            new ListBackups(backups, engine.Store),
            new RestoreTableFromBackup(engine.Catalog, backups, restore, engine.Describer),
            new UpdateContinuousBackups(engine.Catalog),
            new DescribeContinuousBackups(engine.Catalog, engine.Time),
            new RestoreTableToPointInTime(engine.Catalog, restore, engine.Describer));
    }
}
