using Stator.Engine.Jobs;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Transactions;

/// <summary>Deletes expired request tokens. It goes round once in a token's lifetime, so it reads each about twice.</summary>
internal sealed class TokenSweeper(IStore store, TimeProvider time) : IPeriodicTask
{
    private static readonly KeyRange All = KeyRange.Of(Space.RequestTokens);

    private KeyRange _rest = All;

    public string Kind => "token-sweep";

    public async ValueTask<TimeSpan> RunAsync()
    {
        List<StoreEntry> tokens = await store.ReadBatchAsync(_rest);
        _rest = tokens.Count == 0 ? All : _rest.After(tokens[^1].Key);

        // If one has just been used again, the whole batch waits for the next round.
        long now = Timestamp.Now(time);
        Commit commit = new();
        foreach ((byte[] key, byte[] value) in tokens.Where(token => RequestToken.HasExpired(token.Value, now)))
        {
            commit.Expect(key, value);
            commit.Delete(key);
        }
        if (commit.HasChanges) await store.CommitAsync(commit);
        return tokens.Count == 0 ? Limits.RequestTokenLifetime : TimeSpan.Zero;
    }
}
