using System.Text.Json.Serialization;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>Adds the entries of a new global index for the items that were there before it, while writes go on.</summary>
/// <remarks>
/// From the commit that adds the index, every write maintains it. This job takes each older item through the write path too,
/// under its lock, so it can neither undo a newer write nor count an entry twice.
/// </remarks>
internal sealed class BackfillJob(IStore store, Catalog catalog, WritePath writes)
    : Job<BackfillProgress>("backfill", BackfillJson.Default.BackfillProgress)
{
    /// <summary>The table with an index added, which becomes readable once the job that the change starts has finished.</summary>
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
        if (await catalog.FindAsync(address) is { } table && table.Indexes.Any(index => index.Definition.Id == progress.Index))
        {
            KeyRange items = KeyRange.Of(table.Definition.Id);
            if (await store.ReadBatchAsync(progress.After is null ? items : items.After(progress.After)) is [.., StoreEntry last] batch)
            {
                LockedItem[] backfills = [.. batch.Select(item => new LockedItem(table, item.Key))];
                await writes.WriteAsync([.. backfills], commit =>
                {
                    Array.ForEach(backfills, write => write.Backfill());
                    step.Save(commit, progress with { After = last.Key });
                    return true;
                });
                return TimeSpan.Zero;
            }
        }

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
}

/// <param name="After">The store key of the last item done.</param>
internal sealed record BackfillProgress(string Region, string Table, Space Index, byte[]? After = null);

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(BackfillProgress))]
internal sealed partial class BackfillJson : JsonSerializerContext;
