using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Storage;

namespace Stator.Features.Encryption;

/// <summary>Seals a backup that is described as encrypted, but may hold plain or unbound values.</summary>
/// <remarks>
/// It was made by format 1, or before there was a key, or was left by a table that was deleted while it was being
/// encrypted.
/// </remarks>
internal sealed class BackupResealJob(EncryptingStore store, Catalog catalog, Resealer resealer)
    : Job<BackupResealProgress>(KindName, () => ResealJson.Default.BackupResealProgress)
{
    public const string KindName = "backup-reseal";

    public async ValueTask StartIfNeededAsync(StoreEntry description, Backup backup)
    {
        // Nothing writes to a backup that is available.
        if (backup is not { Status: BackupStatus.Available, Source.KmsKeyArn: not null }) return;
        if (store.Policies.Find(backup.Items)?.Rule == SealRule.Sealed) return;

        await catalog.ChangeAsync(async change =>
        {
            string id = $"{(long)backup.Items}";
            SealPolicy policy = await store.Policies.ReadAsync(backup.Items, change);
            if (policy.Rule == SealRule.Sealed || await change.ReadAsync(StoreKeyOf(id)) is not null) return false;
            SealPolicies.Save(change.Commit, policy.With(SealRule.Sealing));
            Start(change.Commit, id, new BackupResealProgress(description.Key, backup.Items));
            return true;
        });
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<BackupResealProgress> step)
    {
        BackupResealProgress progress = step.State;
        Commit commit = new();
        ResealPosition? position = new(null, IsDone: true);
        if (await store.GetAsync(progress.Description) is { } description)
        {
            step.Subject = BackupJson.Default.Backup.Parse(description).Arn;

            // The space is dropped with the description, and must not be written after that.
            commit.Expect(progress.Description, description);
            SealPolicy policy = await store.Policies.ReadAsync(progress.Items);
            position = await resealer.StageNextAsync(policy, progress.After, round: 0, commit);
        }

        if (position is not { } reached) return TimeSpan.Zero;

        if (reached.IsDone)
        {
            resealer.Forget(progress.Items);
            step.Finish(commit);
        }
        else
        {
            step.Save(commit, progress with { After = reached.After });
        }

        await store.CommitAsStoredAsync(commit);
        return TimeSpan.Zero;
    }
}

/// <param name="Description">The store key of the backup's description.</param>
/// <param name="After">The last key done.</param>
internal sealed record BackupResealProgress(byte[] Description, Space Items, byte[]? After = null);
