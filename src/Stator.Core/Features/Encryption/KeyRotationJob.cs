using Microsoft.Extensions.Logging;
using Stator.Engine.Jobs;
using Stator.Storage;

namespace Stator.Features.Encryption;

/// <summary>Seals under the current master key all that the previous one sealed or signed, and then retires that key.</summary>
/// <remarks>
/// It finds its work by reading the whole store, and not by asking which tables, logs and backups there are. So it
/// cannot miss a space that some feature keeps to itself, and the key is retired only after a search that found nothing.
/// Invariant: from the commit that starts the job, nothing new needs the previous key. See <see cref="KeyRecord.Version"/>.
/// </remarks>
/// <param name="stopping">Ends a search or a purge, which can each take minutes.</param>
internal sealed partial class KeyRotationJob(EncryptingStore store, ILogger log, CancellationToken stopping)
    : Job<RotationProgress>(KindName, () => KeyJson.Default.RotationProgress)
{
    private const string KindName = "key-rotation";
    private const string Name = $"{KindName}/master";

    /// <summary>Stator's own limit. It bounds the progress, which every step stores. The next search finds the rest.</summary>
    private const int MaxSpacesAtOnce = 1024;

    public static byte[] ProgressKey { get; } = StoreKey.Named(Space.Jobs, Name);

    /// <summary>It needs no running database, since a server begins a rotation before it has one.</summary>
    public static void Begin(Commit commit)
    {
        commit.Put(ProgressKey, KeyJson.Default.RotationProgress.ToBytes(new RotationProgress([])));
        JobSignals.Send(commit, Name);
    }

    protected override async ValueTask<TimeSpan> StepAsync(JobStep<RotationProgress> step)
    {
        try
        {
            await (step.State.Spaces is [] ? SearchAsync(step) : ResealBatchAsync(step));
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            // The next server to run the job repeats the step.
        }

        return TimeSpan.Zero;
    }

    private async ValueTask SearchAsync(JobStep<RotationProgress> step)
    {
        KeyRecord record = await KeyRecord.ReadAsync(store.Inner);
        Space[] spaces = await FindOutdatedSpacesAsync();
        Commit commit = new();
        if (spaces is not [])
        {
            step.Save(commit, new RotationProgress(spaces));
            await store.CommitAsStoredAsync(commit);
            return;
        }

        step.Finish(commit);
        if (record.History.Previous is not null) record.EndRotation(commit);
        if (!(await store.CommitAsStoredAsync(commit)).Applied || record.History.Previous is not { } retired) return;
        LogRetired(log, MasterKey.NameOf(retired));

        // A further key may have been waiting for its turn.
        if (!record.Knows(store.Keys.First)) await KeyChanges.SettleAsync(store.Inner, store.Keys.Keys, log);
    }

    private async ValueTask<Space[]> FindOutdatedSpacesAsync()
    {
        HashSet<Space> found = [];
        SealPolicy? policy = null;
        await foreach (StoreEntry entry in store.Inner.ReadEverythingAsync().InBackgroundAsync(stopping))
        {
            Space space = StoreKey.SpaceOf(entry.Key);
            bool isPolicy = space == Space.SealPolicies;
            if (!isPolicy && !EncryptedSpaces.IsSealed(entry)) continue;

            Space subject = isPolicy ? SealPolicy.SubjectOf(entry.Key) : space;
            if (policy?.Space != subject) policy = await store.Policies.ReadAsync(subject);
            bool isOutdated = isPolicy ? policy.IsSignedByPreviousKey : policy.IsUnderPreviousKey(entry.Value);
            if (isOutdated && found.Add(subject) && found.Count == MaxSpacesAtOnce) break;
        }

        return [.. found];
    }

    /// <summary>Each value is replaced under a precondition that it is unchanged, so this undoes no write.</summary>
    private async ValueTask ResealBatchAsync(JobStep<RotationProgress> step)
    {
        (Space[] spaces, byte[]? after) = step.State;
        SealPolicy policy = await store.Policies.ReadAsync(spaces[0]);
        KeyRange all = KeyRange.Of(policy.Space);
        List<StoreEntry> batch = await store.Inner.ReadBatchAsync(after is null ? all : all.After(after));
        List<StoreEntry> outdated = batch.FindAll(entry => policy.IsUnderPreviousKey(entry.Value));

        // Format 1 left no policies.
        if (outdated.Count > 0) policy = await store.Policies.WithKeyAsync(policy);
        Commit commit = new();
        SealPolicies.ExpectKeys(commit, policy);
        foreach ((byte[] key, byte[] value) in outdated)
        {
            ReadOnlySpan<byte> content = Confidential.ContentOf(store.Open(key, value, policy));
            commit.Expect(key, value);
            commit.Put(key, store.Cipher.Seal(content, policy.CurrentKey, key));
        }

        if (batch is [.., StoreEntry last])
        {
            step.Save(commit, new RotationProgress(spaces, last.Key));
        }
        else
        {
            // The old key may have leaked, so what it can open should not stay in the store's files either.
            if (after is not null) await store.PurgeAsync(policy.Space).AsTask().WaitAsync(stopping);
            SealPolicies.Expect(commit, policy);
            if (policy.IsSignedByPreviousKey) SealPolicies.Save(commit, policy.With(policy.Rule));
            step.Save(commit, new RotationProgress(spaces[1..]));
        }

        await store.CommitAsStoredAsync(commit);
    }

    [LoggerMessage(
        LogLevel.Information,
        "The database no longer needs master key {Key}. Dumps that were made before now still need it")]
    private static partial void LogRetired(ILogger logger, string key);
}

/// <param name="Spaces">Those that the last search found and that are still to do, the current one first.</param>
/// <param name="After">The last key done in the current space.</param>
internal sealed record RotationProgress(Space[] Spaces, byte[]? After = null);
