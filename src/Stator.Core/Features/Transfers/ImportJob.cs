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
/// <remarks>
/// A reader is kept open between steps, so that a file is not read from its start for each batch. It is only a cache: a step takes
/// it out, uses it only if it stands at the stored position, and puts it back after its commit. The dictionary is its own lock.
/// </remarks>
internal sealed class ImportJob(Catalog catalog, WritePath writes, TransferRepository<Import> imports, string? bucketsFolder)
    : Job<ImportProgress>("import", TransferJson.Default.ImportProgress)
{
    /// <summary>DynamoDB's quota of concurrent imports. Beyond it they still run, but open their files again.</summary>
    private const int MaxOpenReaders = 50;
    private const int BatchBytes = 1024 * 1024;

    private readonly OrderedDictionary<string, ImportReader> _openReaders = [];

    public void Begin(CatalogChange change, Import import)
    {
        imports.Add(change, import);
        change.StartPromptly(this, import.Table.Id, new ImportProgress(import.Arn, new ImportPosition()));
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ImportProgress> step)
    {
        step.Subject = step.State.Arn;
        Import import = (await imports.Descriptions.FindAsync(step.State.Arn))!;
        await SharedThread.Leave();
        ImportReader? reader = TakeReader(step.State);
        try
        {
            import.Place.RequireOwnedBy(import.Table.Account);
            bool hasBegun = import.Items + import.Errors > 0;
            reader ??= new ImportReader(new BucketFolder(bucketsFolder, import.Place.Bucket, hasBegun), import, step.State.Position);
            if (await TryImportBatchAsync(step, import, reader))
            {
                Keep(import.Arn, reader);
                reader = null;
            }
            else
            {
                await FinishAsync(step, import, import.FirstError is null ? null : TransferErrors.BadItems(import.Errors, import.FirstError));
            }
        }
        catch (Exception cause) when (BucketFolder.FailureFor(cause) is TransferFailure failure)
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
    private async ValueTask<bool> TryImportBatchAsync(JobStep<ImportProgress> step, Import import, ImportReader reader)
    {
        if (await catalog.FindAsync(TableAddress.Of(import.Table)) is not { } table || table.Definition.Id != import.Table.Id) return false;

        await SharedThread.Leave();
        Dictionary<byte[], Item?> items = new(ByteArrayComparer.Instance);
        (int lines, int bytes) = (0, 0);
        for (; lines < Snapshots.BatchItems && bytes < BatchBytes && reader.Read() is (string key, ItemLine line); lines++)
        {
            bytes += line.Item?.Size ?? 0;
            long? number = line.Number > 0 ? line.Number : null;
            import = Add(items, table, line) is { } fault
                ? import with { Errors = import.Errors + 1, FirstError = import.FirstError ?? ItemFileException.Describe(key, number, fault) }
                : import with { Items = import.Items + 1 };
        }
        if (lines == 0) return false;

        import = import with { Bytes = import.Bytes + reader.TakeByteCount() };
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

    private ImportReader? TakeReader(ImportProgress progress)
    {
        lock (_openReaders)
        {
            if (_openReaders.Remove(progress.Arn, out ImportReader? reader) && reader.Position == progress.Position) return reader;
            reader?.Dispose();
            return null;
        }
    }

    private void Keep(string arn, ImportReader reader)
    {
        lock (_openReaders)
        {
            // The oldest is most likely of an import that another server has finished.
            string replaced = _openReaders.Count < MaxOpenReaders || _openReaders.ContainsKey(arn) ? arn : _openReaders.GetAt(0).Key;
            if (_openReaders.Remove(replaced, out ImportReader? other)) other.Dispose();
            _openReaders.Add(arn, reader);
        }
    }
}

internal sealed record ImportProgress(string Arn, ImportPosition Position);
