using Stator.Engine.Jobs;
using Stator.Engine.Repositories;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Storage;

namespace Stator.Features.Backups;

/// <summary>Copies a snapshot into a backup's space.</summary>
internal sealed class BackupJob(IStore store, Catalog catalog, Snapshots snapshots, ResourceRepository<Backup> backups, WriteStager stager)
    : Job<BackupProgress>("backup", () => BackupJson.Default.BackupProgress)
{
    /// <summary>Starts a backup of the table as it is when the change applies.</summary>
    public async ValueTask<Backup> BeginAsync(CatalogChange change, TableDefinition table, string name)
    {
        Backup backup = new(backups.NewArn(table, change.Now), name, BackupStatus.Creating, change.Now, change.NewCopyOf(table), table);
        backups.Save(change.Commit, backup);
        Snapshot snapshot = await Snapshots.OpenAsync(change, table, instant: null);
        change.StartPromptly(this, backup.Items, new BackupProgress(backup.Arn, backup.Items, snapshot, stager.KeyIdOf(table)));
        return backup;
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<BackupProgress> step)
    {
        BackupProgress progress = step.State;
        step.Subject = progress.BackupArn;
        if (progress.Key is not null) stager.RequireKey();
        if (await snapshots.ReadAsync(progress.Source) is { } batch)
        {
            Commit commit = new();
            await snapshots.StageCopyAsync(batch with { Records = batch.Records.ConvertAll(Labelled) }, progress.Items, commit);
            step.Save(commit, progress with { Source = batch.Next });
            await store.CommitAsync(commit);
            return TimeSpan.Zero;
        }

        return await EndAsync(step, (backup, commit) => backups.Save(commit, backup with { Status = BackupStatus.Available }));

        // A table that is still being encrypted has records without a label.
        KeyValue Labelled(KeyValue record) =>
            record.Value is null || progress.Key is null ? record : record with { Value = Confidential.Label(record.Value, progress.Key) };
    }

    protected override async ValueTask<bool> TryAbandonAsync(JobStep<BackupProgress> step, string cause)
    {
        await EndAsync(step, (backup, commit) => backups.Save(commit, backup with { Failure = cause }));
        return true;
    }

    private ValueTask<TimeSpan> EndAsync(JobStep<BackupProgress> step, Action<Backup, Commit> conclude) => catalog.ChangeAsync(async change =>
    {
        step.Finish(change.Commit);
        await Snapshots.CloseAsync(change, step.State.Source);
        if (await backups.FindAsync(step.State.BackupArn, change: change) is { } backup) conclude(backup, change.Commit);
        return TimeSpan.Zero;
    });
}

/// <param name="Key">The id of the key to encrypt the backup under, if any.</param>
internal sealed record BackupProgress(string BackupArn, Space Items, Snapshot Source, Space? Key = null);
