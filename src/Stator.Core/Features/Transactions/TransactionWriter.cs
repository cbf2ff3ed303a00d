using Stator.Engine.Access;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Transactions;

/// <summary>What became of a writing transaction.</summary>
/// <param name="Costs">Of each action. Empty if the transaction was cancelled.</param>
/// <param name="IsRepeat">Whether its token showed it to be done already, so that it only read.</param>
/// <param name="Cancellation">The error to answer with, if it was cancelled.</param>
internal sealed record TransactionOutcome(ConsumedCapacity[] Costs, bool IsRepeat = false, ApiException? Cancellation = null)
{
    public AccessKind BilledAs => IsRepeat ? AccessKind.Read : AccessKind.Write;
}

/// <summary>Runs actions all or nothing.</summary>
/// <remarks>
/// A transaction is one pass through the write path with all of its items locked, so it is serializable against every other
/// operation. Transactions that overlap wait their turn: none is cancelled for a conflict.
/// </remarks>
internal sealed class TransactionWriter(WritePath writes, AccessGate gate, TimeProvider time)
{
    /// <param name="conditionFailed">The reason to give for an action whose condition is false, if not the usual one.</param>
    public async ValueTask<TransactionOutcome> RunAsync(
        ItemAction[] actions, string region, RequestToken? token, Func<int, CancellationReason>? conditionFailed = null)
    {
        TransactionSteps.RequireDistinctItems(actions.Select(action => action.Write.Key));
        conditionFailed ??= position => CancellationReason.ConditionFailed(actions[position].ItemForFailure);

        LockedKey? tokenKey = token is null ? null : new LockedKey(token.StoreKeyIn(region));
        LockedKey[] keys = [.. actions.Select(action => action.Write), .. tokenKey is null ? [] : new[] { tokenKey }];
        CancellationReason[]? reasons = null;
        bool isAdmitted = false;
        bool Decide(Commit commit)
        {
            reasons = null;
            long now = Timestamp.Now(time);
            if (token?.IsRepeatOf(tokenKey!.Stored, now) == true) return false;
            // Not before the token is known to be new: a cancellation says that nothing was written.
            if (!isAdmitted) TransactionSteps.RequireUnthrottled(gate, Array.ConvertAll(actions, action => action.Access));
            isAdmitted = true;
            reasons = TransactionSteps.ReasonsOf(actions.Length, position => Apply(actions[position], position, conditionFailed));
            if (token is not null) commit.Put(tokenKey!.Key, token.ValueToStore(now));
            return reasons is null;
        }

        bool applied = await writes.WriteAsync(keys, Decide, mayShareCommit: true);
        if (!applied && reasons is null) return new TransactionOutcome(Array.ConvertAll(actions, CostOfRepeat), IsRepeat: true);
        ConsumedCapacity[] costs = Array.ConvertAll(actions, action => gate.Served(action.Access, action.Capacity.InTransaction()));
        return reasons is null ? new TransactionOutcome(costs) : new TransactionOutcome([], Cancellation: TransactionErrors.Cancelled(reasons));
    }

    private static CancellationReason? Apply(ItemAction action, int position, Func<int, CancellationReason> conditionFailed)
    {
        try
        {
            return action.TryApply() ? null : conditionFailed(position);
        }
        catch (ApiException fault) when (fault.IsValidation)
        {
            return CancellationReason.Invalid(fault);
        }
    }

    private ConsumedCapacity CostOfRepeat(ItemAction action)
    {
        TableAccess read = action.Access with { Kind = AccessKind.Read };
        gate.RequireUnthrottled(read);
        return gate.Served(read, TransactionReader.CostOf(action.Write.Stored));
    }
}
