using System.Collections.Concurrent;
using System.Text.Json.Serialization;
using Stator.Jobs;
using Stator.Storage;
using Stator.Tables;

namespace Stator.Encryption;

/// <summary>Encrypts or decrypts what a table stored before its setting changed: its items, its index entries and its log.</summary>
/// <remarks>
/// New writes follow the setting from the commit that changed it. The job only relabels values, each under a precondition that
/// it is unchanged, so it needs no locks and undoes no write.
/// </remarks>
internal sealed class ResealJob(IStore store, Catalog catalog) : Job<ResealProgress>("reseal", ResealJson.Default.ResealProgress)
{
    /// <summary>How long one step waits for a purge. This is real time even under a fake clock.</summary>
    private static readonly TimeSpan PurgePollPeriod = TimeSpan.FromMilliseconds(20);

    /// <summary>By table: the purge that its job is waiting for, or that a job which has been replaced had begun.</summary>
    private readonly ConcurrentDictionary<Space, Purge> _purges = [];

    public static bool IsNeededFor(TableDefinition table) =>
        !table.IsFilling && table.KmsKeyArn is not null != table.Sealing is Sealing.Sealing or Sealing.Sealed;

    /// <summary>The table as it is while the job runs. The job replaces any earlier one, and starts with the change.</summary>
    public TableDefinition StartFor(TableDefinition table, CatalogChange change)
    {
        string id = $"{(long)table.Id}";
        Start(change.Commit, id, new ResealProgress(table.Region, table.Name, table.Id, [table.Id, .. table.Indexes.Select(index => index.Id), table.Log.Id]));
        return table with { Sealing = table.KmsKeyArn is null ? Sealing.Unsealing : Sealing.Sealing };
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ResealProgress> step)
    {
        ResealProgress progress = step.State;
        TableAddress address = new(progress.Region, progress.Table);
        if (progress.Spaces.Length > 0 && await catalog.FindAsync(address) is { } table && table.Definition.Id == progress.Id)
        {
            Commit commit = new();
            commit.Preconditions.Add(table.Version);
            if (await RelabelBatchAsync(table.Definition, progress, commit) is not { } next) return TimeSpan.Zero;
            step.Save(commit, next);
            await store.CommitAsync(commit);
            return TimeSpan.Zero;
        }

        _purges.TryRemove(progress.Id, out _);
        return await catalog.ChangeAsync(async change =>
        {
            step.Finish(change.Commit);
            if (await change.FindAsync(address) is { } done && done.Id == progress.Id)
            {
                change.Save(done with { Sealing = done.Sealing == Sealing.Sealing ? Sealing.Sealed : null });
            }
            return TimeSpan.Zero;
        });
    }

    /// <summary>Null while a finished space waits to be purged.</summary>
    private async ValueTask<ResealProgress?> RelabelBatchAsync(TableDefinition table, ResealProgress progress, Commit commit)
    {
        Space? key = table.Sealing == Sealing.Sealing ? table.Id : null;
        KeyRange all = KeyRange.Of(progress.Spaces[0]);
        List<StoreEntry> batch = await store.ReadBatchAsync(progress.After is null ? all : all.After(progress.After));
        if (batch.Count == 0)
        {
            return key is null || await TryPurgeAsync(table, progress.Spaces[0]) ? progress with { Spaces = progress.Spaces[1..], After = null } : null;
        }

        foreach (StoreEntry entry in batch.Where(entry => entry.Value.Length > 0 && Confidential.KeyOf(entry.Value) != key))
        {
            commit.Expect(entry.Key, entry.Value);
            commit.Put(entry.Key, Confidential.Label(entry.Value, key));
        }
        return progress with { After = batch[^1].Key };
    }

    /// <summary>A purge can take minutes, and other jobs must not wait for it. So it runs by itself, and steps only look in on it.</summary>
    private async ValueTask<bool> TryPurgeAsync(TableDefinition table, Space space)
    {
        // Since a purge under an earlier definition, the table may have been in plain text again.
        if (!_purges.TryGetValue(table.Id, out Purge? purge) || (purge.Space, purge.TableVersion) != (space, table.Version))
        {
            _purges[table.Id] = purge = new Purge(space, table.Version, store.PurgeAsync(space).AsTask());
        }
        await purge.Work.WaitAsync(PurgePollPeriod).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!purge.Work.IsCompleted) return false;
        _purges.TryRemove(table.Id, out _);
        await purge.Work;
        return true;
    }

    private sealed record Purge(Space Space, long TableVersion, Task Work);
}

/// <param name="Id">Tells the table from a later one of the same name.</param>
/// <param name="Spaces">Those still to do, the current one first.</param>
/// <param name="After">The last key done in the current space.</param>
internal sealed record ResealProgress(string Region, string Table, Space Id, Space[] Spaces, byte[]? After = null);

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(ResealProgress))]
internal sealed partial class ResealJson : JsonSerializerContext;
