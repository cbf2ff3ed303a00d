using System.Text.Json.Serialization;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>
/// Adds the entries of a new global index for the items that were there before it, while writes go on.
/// </summary>
/// <remarks>
/// From the commit that adds the index, every write maintains it. This job takes each older item through the write path
/// too, under its lock, so it can neither undo a newer write nor count an entry twice.
/// </remarks>
internal sealed class BackfillJob(IStore store, Catalog catalog, WritePath writes)
    : Job<BackfillProgress>("backfill", () => BackfillJson.Default.BackfillProgress)
{
    /// <summary>
    /// The table with an index added, which becomes readable once the job that the change starts has finished.
    /// </summary>
    public TableDefinition AddIndex(TableDefinition table, IndexDefinition index, CatalogChange change)
    {
        index = index with { Id = Spaces.New(), IsBackfilling = true };
        change.StartPromptly(this, index.Id, new BackfillProgress(table.Region, table.Name, index.Id));
        return table with { Indexes = table.Indexes.Add(index) };
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<BackfillProgress> step)
    {
        BackfillProgress progress = step.State;
        TableAddress address = new(progress.Region, progress.Table);
        step.Subject = catalog.ArnOf(progress.Region, progress.Table);
        Table? table = await catalog.FindAsync(address);
        bool indexExists = table is not null && table.Indexes.Any(index => index.Definition.Id == progress.Index);
        if (indexExists && await TryBackfillBatchAsync(step, table!)) return TimeSpan.Zero;

        return await catalog.ChangeAsync(async change =>
        {
            step.Finish(change.Commit);
            TableDefinition? definition = await change.FindAsync(address);
            if (definition?.Indexes.FirstOrDefault(index => index.Id == progress.Index) is { } index)
            {
                await change.SaveAsync(definition.WithIndex(index with { IsBackfilling = false }));
            }

            return TimeSpan.Zero;
        });
    }

    /// <summary>False if no item is left.</summary>
    private async ValueTask<bool> TryBackfillBatchAsync(JobStep<BackfillProgress> step, Table table)
    {
        KeyRange remaining = KeyRange.Of(table.Definition.Id);
        if (step.State.After is { } after) remaining = remaining.After(after);
        List<StoreEntry> batch = await store.ReadBatchAsync(remaining);
        if (batch.Count == 0) return false;

        LockedItem[] items = [.. batch.Select(item => new LockedItem(table, item.Key))];
        await writes.WriteAsync([.. items], commit =>
        {
            foreach (LockedItem item in items) item.Backfill();
            step.Save(commit, step.State with { After = batch[^1].Key });
            return true;
        });
        return true;
    }
}

/// <param name="After">The store key of the last item done.</param>
internal sealed record BackfillProgress(string Region, string Table, Space Index, byte[]? After = null);

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(BackfillProgress))]
internal sealed partial class BackfillJson : JsonSerializerContext;
