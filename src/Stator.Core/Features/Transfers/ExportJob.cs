using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Model;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Features.Transfers;

/// <summary>Gathers what an export is to hold in a space of its own, then writes that out as files.</summary>
/// <remarks>Files cannot be corrected as a snapshot's copy must be, which is why they are not written straight from the table.</remarks>
internal sealed class ExportJob(
    IStore store, Catalog catalog, TransferRepository<Export> exports, TransferBuckets buckets, TimeProvider time)
    : Job<ExportProgress>("export", () => TransferJson.Default.ExportProgress)
{
    private readonly Snapshots _snapshots = new(store, time);

    /// <param name="instant">For a full export, as <see cref="Snapshots"/> takes it.</param>
    /// <param name="keys">Set if the export has a key condition, so that the rest of the table need not be read.</param>
    public async ValueTask BeginAsync(CatalogChange change, Export export, DateTimeOffset? instant, KeyRange? keys)
    {
        ExportProgress progress = new(export.Arn, Staging: change.NewCopyOf(export.Table), Manifest: Spaces.New());
        progress = export.Increment is null
            ? progress with { Snapshot = await Snapshots.OpenAsync(change, export.Table, instant) with { Start = keys?.Start, End = keys?.End } }
            : progress with { Changes = ChangeWindow.Open(change.Commit, export.Table.Log, export.Increment.From, export.Time) };
        exports.Add(change, export);
        buckets.Start(change, this, progress.Staging, progress);
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ExportProgress> step)
    {
        step.Subject = step.State.Arn;
        await SharedThread.Leave();
        await (step.State is { Snapshot: null, Changes: null } ? WriteAsync(step) : GatherAsync(step));
        return TimeSpan.Zero;
    }

    protected override ValueTask<bool> TryAbandonAsync(JobStep<ExportProgress> step, string cause) => catalog.ChangeAsync(async change =>
    {
        Export export = (await exports.Descriptions.FindAsync(step.State.Arn))!;
        await CloseSourceAsync(change, step.State);
        Finish(step, change.Commit, export with { EndedAt = change.Now, Failure = TransferErrors.DamagedData(cause) });
        return true;
    });

    private static async ValueTask CloseSourceAsync(CatalogChange change, ExportProgress progress)
    {
        progress.Changes?.Close(change.Commit, change.Now);
        if (progress.Snapshot is not null) await Snapshots.CloseAsync(change, progress.Snapshot);
    }

    private async ValueTask GatherAsync(JobStep<ExportProgress> step)
    {
        ExportProgress progress = step.State;
        Commit commit = new();
        if (progress.Snapshot is not null && await _snapshots.ReadAsync(progress.Snapshot) is { } batch)
        {
            await _snapshots.StageCopyAsync(batch, progress.Staging, commit);
            await SaveAsync(step, commit, progress with { Snapshot = batch.Next });
        }
        else if (progress.Changes is not null && await progress.Changes.StageNextAsync(store, progress.Staging, commit) is { } rest)
        {
            await SaveAsync(step, commit, progress with { Changes = rest });
        }
        else
        {
            await catalog.ChangeAsync(async change =>
            {
                step.Save(change.Commit, progress with { Snapshot = null, Changes = null });
                await CloseSourceAsync(change, progress);
                return progress;
            });
        }
    }

    private async ValueTask WriteAsync(JobStep<ExportProgress> step)
    {
        ExportProgress progress = step.State;
        Export export = (await exports.Descriptions.FindAsync(progress.Arn))! with { EndedAt = time.GetUtcNow() };
        Commit commit = new();
        await SharedThread.Leave();
        try
        {
            ExportFiles files = new(store, buckets.Open(export.Place, export.Table, wasInUse: progress.Files > 0), export);
            if (await files.WriteNextAsync(progress, commit) is { } next)
            {
                await SaveAsync(step, commit, next);
                return;
            }
            await files.WriteManifestsAsync(progress, export.EndedAt.Value);
            export = export with { Items = progress.Items, Bytes = progress.Bytes };
        }
        catch (Exception cause) when (buckets.FailureFor(cause) is TransferFailure failure)
        {
            export = export with { Failure = failure };
        }

        Finish(step, commit, export);
        await store.CommitAsync(commit);
    }

    private void Finish(JobStep<ExportProgress> step, Commit commit, Export ended)
    {
        step.Finish(commit);
        commit.Drop(step.State.Staging);
        commit.Drop(step.State.Manifest);
        exports.Descriptions.Save(commit, ended);
    }

    private ValueTask<CommitResult> SaveAsync(JobStep<ExportProgress> step, Commit commit, ExportProgress next)
    {
        step.Save(commit, next);
        return store.CommitAsync(commit);
    }
}

/// <param name="Staging">The space of the gathered records or, for an incremental export, changes.</param>
/// <param name="Manifest">The space of the manifest's lines, one for each file written.</param>
/// <param name="Snapshot">Set while a full export is gathering, as <paramref name="Changes"/> is while an incremental one is.</param>
/// <param name="After">The last gathered key that is in a file.</param>
internal sealed record ExportProgress(
    string Arn, Space Staging, Space Manifest, Snapshot? Snapshot = null, ChangeWindow? Changes = null,
    byte[]? After = null, int Files = 0, long Items = 0, long Bytes = 0);
