using System.Text.Json.Serialization;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Features.Encryption;

/// <summary>
/// Encrypts or decrypts what a table stored before its setting changed, and binds what format 1 sealed to its place.
/// </summary>
/// <remarks>
/// New writes follow the setting from the commit that changed it, since that also changes the table's version. So once
/// the job has passed over a space, nothing plain or unbound is left in it, and its policy can refuse them.
/// </remarks>
internal sealed class ResealJob(EncryptingStore store, Catalog catalog, Resealer resealer)
    : Job<ResealProgress>("reseal", () => ResealJson.Default.ResealProgress)
{
    public static bool IsEncrypting(TableDefinition table) => table.Sealing is Sealing.Sealing or Sealing.Sealed;

    public async ValueTask<bool> IsNeededForAsync(TableDefinition table)
    {
        if (table.IsFilling) return false;
        bool wantsEncryption = table.KmsKeyArn is not null;
        if (wantsEncryption != IsEncrypting(table)) return true;
        if (table.Sealing != Sealing.Sealed) return false;
        foreach (Space space in EncryptedSpaces.WrittenBy(table))
        {
            SealPolicy policy = store.Policies.Find(space) ?? await store.Policies.ReadAsync(space);
            if (policy.Rule != SealRule.Sealed) return true;
        }

        return false;
    }

    /// <summary>
    /// The table as it is while the job runs. The job replaces any earlier one, and starts with the change.
    /// </summary>
    public async ValueTask<TableDefinition> StartForAsync(TableDefinition table, CatalogChange change)
    {
        bool encrypts = table.KmsKeyArn is not null;
        Space[] spaces = encrypts ? EncryptedSpaces.WrittenBy(table) : EncryptedSpaces.OwnedBy(table);
        foreach (Space space in encrypts ? spaces : [])
        {
            SealPolicy policy = await store.Policies.ReadAsync(space, change);
            if (policy.Rule == SealRule.Optional) SealPolicies.Save(change.Commit, policy.With(SealRule.Sealing));
        }

        Start(change.Commit, $"{(long)table.Id}", new ResealProgress(table.Region, table.Name, table.Id, spaces));
        return table with { Sealing = encrypts ? Sealing.Sealing : Sealing.Unsealing };
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<ResealProgress> step)
    {
        ResealProgress progress = step.State;
        TableAddress address = new(progress.Region, progress.Table);
        step.Subject = catalog.ArnOf(progress.Region, progress.Table);
        Table? table = progress.Spaces.Length > 0 ? await catalog.FindAsync(address) : null;
        if (table is not null && table.Definition.Id == progress.Id)
        {
            await ResealBatchAsync(step, table);
            return TimeSpan.Zero;
        }

        Array.ForEach(progress.Spaces, resealer.Forget);
        return await catalog.ChangeAsync(async change =>
        {
            step.Finish(change.Commit);
            if (await change.FindAsync(address) is { } done && done.Id == progress.Id)
            {
                await change.SaveAsync(done with { Sealing = done.Sealing == Sealing.Sealing ? Sealing.Sealed : null });
            }

            return TimeSpan.Zero;
        });
    }

    private async ValueTask ResealBatchAsync(JobStep<ResealProgress> step, Table table)
    {
        ResealProgress progress = step.State;
        Space space = progress.Spaces[0];
        Commit commit = new();
        commit.Preconditions.Add(table.Version);
        ResealPosition? position = new(null, IsDone: true);

        // An index may have been dropped since the job began.
        if (EncryptedSpaces.WrittenBy(table.Definition).Contains(space))
        {
            SealPolicy policy = await store.Policies.ReadAsync(space);
            if (table.Definition.Sealing == Sealing.Sealing && policy.Rule == SealRule.Optional)
            {
                await RestartAsync(table);
                return;
            }

            position = await resealer.StageNextAsync(policy, progress.After, round: table.Definition.Version, commit);
        }

        if (position is not { } reached) return;

        if (reached.IsDone) resealer.Forget(space);
        Space[] remaining = reached.IsDone ? progress.Spaces[1..] : progress.Spaces;
        step.Save(commit, progress with { Spaces = remaining, After = reached.After });
        await store.CommitAsStoredAsync(commit);
    }

    /// <summary>For a job that format 1 began: it left no policies, and what it has passed is unbound.</summary>
    private async ValueTask RestartAsync(Table table) => await catalog.ChangeAsync(async change =>
    {
        TableDefinition? current = await change.FindAsync(TableAddress.Of(table.Definition));
        bool isUnchanged = current?.Id == table.Definition.Id && current.Version == table.Definition.Version;
        return isUnchanged ? await change.SaveAsync(await StartForAsync(current!, change)) : null;
    });
}

/// <param name="Id">Tells the table from a later one of the same name.</param>
/// <param name="Spaces">Those still to do, the current one first.</param>
/// <param name="After">The last key done in the current space.</param>
internal sealed record ResealProgress(string Region, string Table, Space Id, Space[] Spaces, byte[]? After = null);

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(ResealProgress))]
[JsonSerializable(typeof(BackupResealProgress))]
internal sealed partial class ResealJson : JsonSerializerContext;
