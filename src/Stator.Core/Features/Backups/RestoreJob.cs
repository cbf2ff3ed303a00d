using System.Text.Json;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Backups;

/// <summary>Fills a new table from a snapshot, and meanwhile describes where it comes from.</summary>
/// <remarks>The items take the write path, which builds the indexes as it goes. The table cannot be changed or deleted meanwhile.</remarks>
internal sealed class RestoreJob(Catalog catalog, WritePath writes, Snapshots snapshots)
    : Job<RestoreProgress>("restore", () => BackupJson.Default.RestoreProgress), ITableDescriptionPart
{
    private static readonly TableSetting<RestoreSummary> Summary = new("restore", () => BackupJson.Default.RestoreSummary);

    /// <summary>Creates the table that a request asks for, to be filled from a snapshot that the change has opened.</summary>
    /// <exception cref="ApiException">The name is taken, or the overrides do not fit the source.</exception>
    public async ValueTask<TableDefinition> BeginAsync(
        CatalogChange change, string region, RestoreTarget target, TableDefinition source, Snapshot snapshot, RestoreSummary summary)
    {
        TableAddress address = new(region, target.Name);
        if (await change.FindAsync(address) is { } existing)
        {
            throw existing.IsFilling
                ? BackupErrors.TableInUse(existing.Name, Summary.Of(existing)?.BackupArn)
                : BackupErrors.TableAlreadyExists(existing.Name);
        }
        TableDefinition table = await change.NewTableAsync(address, target.ShapeFrom(source)) with
        {
            IsFilling = true,
            KmsKeyArn = target.Encryption is { } encryption ? encryption.KeyArnIn(region, source.Account) : source.KmsKeyArn,
        };
        change.StartPromptly(this, table.Id, new RestoreProgress(region, table.Name, table.Id, snapshot));
        return await change.SaveAsync(Summary.With(table, summary));
    }

    public ValueTask DescribeAsync(TableView view, Utf8JsonWriter description)
    {
        if (Summary.Of(view.Table) is not { } summary) return ValueTask.CompletedTask;
        // DynamoDB gives a restored table a billing summary even if it has never been on demand.
        if (view.Table.OnDemandSince is null)
        {
            description.WriteStructure("BillingModeSummary", () => description.WriteEnum("BillingMode", view.Table.BillingMode));
        }
        if (!view.Table.IsFilling) return ValueTask.CompletedTask;
        description.WriteStructure("RestoreSummary", () =>
        {
            description.WriteText("SourceBackupArn", summary.BackupArn);
            description.WriteString("SourceTableArn", summary.TableArn);
            description.WriteInstant("RestoreDateTime", summary.Instant);
            description.WriteBoolean("RestoreInProgress", true);
        });
        return ValueTask.CompletedTask;
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<RestoreProgress> step)
    {
        RestoreProgress progress = step.State;
        string target = catalog.ArnOf(progress.Region, progress.Table);
        step.Subject = progress.Source.Rewind is { } source ? $"{target} from {catalog.ArnOf(source.Region, source.Table)}" : target;
        TableAddress address = new(progress.Region, progress.Table);
        if (await catalog.FindAsync(address) is { } table && table.Definition.Id == progress.Items && await snapshots.ReadAsync(progress.Source) is { } batch)
        {
            await writes.FillAsync(
                table,
                batch.Records.ConvertAll(
                    record => (StoreKey.MovedTo(progress.Items, record.Key), record.Value is null ? null : new ItemRecord(record.Value).ToItem())),
                commit => step.Save(commit, progress with { Source = batch.Next }));
            return TimeSpan.Zero;
        }

        return await EndAsync(step, filled => filled with { IsFilling = false });
    }

    protected override async ValueTask<bool> TryAbandonAsync(JobStep<RestoreProgress> step, string cause)
    {
        await EndAsync(step, table => table with { FillFailure = cause });
        return true;
    }

    private ValueTask<TimeSpan> EndAsync(JobStep<RestoreProgress> step, Func<TableDefinition, TableDefinition> conclude) =>
        catalog.ChangeAsync(async change =>
        {
            RestoreProgress progress = step.State;
            step.Finish(change.Commit);
            await Snapshots.CloseAsync(change, progress.Source);
            TableDefinition? table = await change.FindAsync(new TableAddress(progress.Region, progress.Table));
            if (table?.Id == progress.Items) await change.SaveAsync(conclude(table));
            return TimeSpan.Zero;
        });
}

/// <param name="Items">The id of the table that is being filled.</param>
internal sealed record RestoreProgress(string Region, string Table, Space Items, Snapshot Source);

/// <summary>What a table was restored from.</summary>
internal sealed record RestoreSummary(string TableArn, DateTimeOffset Instant, string? BackupArn = null);
