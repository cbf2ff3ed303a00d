using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Expressions;
using Stator.Features.Backups;
using Stator.ItemFiles;
using Stator.Model;
using Stator.Threading;

namespace Stator.Features.Transfers;

/// <summary>Fills a new table from files. As on AWS, a bad line is counted and passed over, and the import then ends as failed.</summary>
internal sealed class ImportJob(
    Catalog catalog, WritePath writes, TransferRepository<Import> imports, TransferBuckets buckets)
    : Job<ImportProgress>("import", () => TransferJson.Default.ImportProgress)
{
    private const int BatchBytes = 1024 * 1024;

    private readonly OpenReaders _openReaders = new();

    public void Begin(CatalogChange change, Import import)
    {
        imports.Add(change, import);
        buckets.Start(change, this, import.Table.Id, new ImportProgress(import.Arn, new ImportPosition()));
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ImportProgress> step)
    {
        step.Subject = step.State.Arn;
        Import import = (await imports.Descriptions.FindAsync(step.State.Arn))!;
        await SharedThread.Leave();
        InputReader? reader = _openReaders.Take(import.Arn, step.State.Position);
        try
        {
            bool hasBegun = import.Items + import.Errors > 0;
            reader ??= await InputReader.OpenAsync(
                buckets.Open(import.Place, import.Table, hasBegun), import, import.Input, step.State.Position);
            if (await TryImportBatchAsync(step, import, reader))
            {
                _openReaders.Keep(import.Arn, reader);
                reader = null;
            }
            else
            {
                await FinishAsync(step, import, import.FirstError is null ? null : TransferErrors.BadItems(import.Errors, import.FirstError));
            }
        }
        catch (Exception cause) when (buckets.FailureFor(cause) is TransferFailure failure)
        {
            await FinishAsync(step, import, failure);
        }
        finally
        {
            reader?.Dispose();
        }
        return TimeSpan.Zero;
    }

    protected override async ValueTask<bool> TryAbandonAsync(JobStep<ImportProgress> step, string cause)
    {
        await FinishAsync(step, (await imports.Descriptions.FindAsync(step.State.Arn))!, TransferErrors.DamagedData(cause));
        return true;
    }

    /// <summary>Adds a line's item to a batch, in place of an earlier one with its key. Returns the reason if it cannot be imported.</summary>
    private static string? Add(Dictionary<byte[], Item?> items, Table table, ItemLine line)
    {
        if (line.Item is null) return line.Fault;
        try
        {
            items[new ItemAction(ActionKind.Put, table, line.Item, Clauses.None).Write.Key] = line.Item;
            return null;
        }
        catch (ApiException refusal)
        {
            return refusal.Message;
        }
    }

    /// <summary>False if nothing is left to read.</summary>
    private async ValueTask<bool> TryImportBatchAsync(JobStep<ImportProgress> step, Import import, InputReader reader)
    {
        if (await catalog.FindAsync(TableAddress.Of(import.Table)) is not { } table || table.Definition.Id != import.Table.Id) return false;

        await SharedThread.Leave();
        Dictionary<byte[], Item?> items = new(ByteArrayComparer.Instance);
        (int lines, int bytes) = (0, 0);
        for (; lines < Snapshots.BatchItems && bytes < BatchBytes && reader.Peek() is { } input; lines++)
        {
            reader.Pass();
            bytes += input.Line.Item?.Size ?? 0;
            import = import with { Bytes = import.Bytes + input.TextBytes };
            if (Add(items, table, input.Line) is not { } fault)
            {
                import = import with { Items = import.Items + 1 };
                continue;
            }

            string firstError = import.FirstError ?? ItemFileException.Describe(input.Key, input.Number, fault);
            import = import with { Errors = import.Errors + 1, FirstError = firstError };
        }
        if (lines == 0) return false;

        await writes.FillAsync(table, [.. items.Select(item => (item.Key, item.Value))], commit =>
        {
            imports.Descriptions.Save(commit, import);
            step.Save(commit, step.State with { Position = reader.Position });
        });
        return true;
    }

    /// <remarks>As on AWS, an import that fails before it has read anything leaves no table.</remarks>
    private ValueTask<Import> FinishAsync(JobStep<ImportProgress> step, Import import, TransferFailure? failure) => catalog.ChangeAsync(async change =>
    {
        step.Finish(change.Commit);
        imports.Descriptions.Save(change.Commit, import with { EndedAt = change.Now, Failure = failure });
        if (await change.FindAsync(TableAddress.Of(import.Table)) is not { } table || table.Id != import.Table.Id) return import;
        if (failure is null || import.Items + import.Errors > 0)
        {
            await change.SaveAsync(table with { IsFilling = false });
            return import;
        }
        await change.RemoveAsync(table);
        return import;
    });
}

internal sealed record ImportProgress(string Arn, ImportPosition Position);
