namespace Stator.FaultTest.Checks;

/// <summary>
/// The accounts' balances, and how many transfers each teller has made, as one read or one backup shows them.
/// </summary>
internal sealed record LedgerState(long[] Balances, long[] TransferCounts);

/// <summary>
/// Every transfer that was sent, by which any state of the accounts can be judged. Safe for concurrent use.
/// </summary>
/// <remarks>
/// A teller makes one transfer at a time, and each adds one to the teller's count in the same transaction. The counts in a state
/// therefore say exactly which transfers it claims to hold, and so what its balances must be.
/// </remarks>
internal sealed class Ledger(int accounts, int tellers)
{
    private readonly Lock _lock = new();
    private readonly List<Transfer>[] _transfers = [.. Enumerable.Range(0, tellers).Select(_ => new List<Transfer>())];

    /// <summary>Call it before the first try is sent.</summary>
    public void Begin(int teller, int from, int to, int amount, long now)
    {
        lock (_lock)
        {
            long[] totals = [.. _transfers[teller].LastOrDefault()?.Totals ?? new long[accounts]];
            totals[from] -= amount;
            totals[to] += amount;
            _transfers[teller].Add(new Transfer(new Interval(now, Ended: long.MaxValue), totals));
        }
    }

    public void Acknowledge(int teller, long now)
    {
        lock (_lock)
        {
            Transfer last = _transfers[teller][^1];
            _transfers[teller][^1] = last with { Time = last.Time with { Ended = now } };
        }
    }

    /// <summary>Returns null if the state is that of one instant within the interval, and otherwise why it is not.</summary>
    public string? ViolationIn(LedgerState state, Interval time)
    {
        lock (_lock)
        {
            List<Transfer> lastHeld = [];
            foreach (var (teller, count) in state.TransferCounts.Index())
            {
                if (count == 0) continue;
                if (_transfers[teller].ElementAtOrDefault((int)count - 1) is not { } last || time.Precedes(last.Time))
                {
                    return $"holds {count} transfers of teller {teller}, who had sent fewer by then.";
                }
                lastHeld.Add(last);
            }

            foreach (var (teller, count) in state.TransferCounts.Index())
            {
                if (_transfers[teller].ElementAtOrDefault((int)count) is not { } firstMissing) continue;
                string lacks = $"lacks transfer {count + 1} of teller {teller}";
                if (firstMissing.Time.Precedes(time)) return $"{lacks}, which had been acknowledged.";
                bool holdsLater = lastHeld.Exists(held => firstMissing.Time.Precedes(held.Time));
                if (holdsLater) return $"{lacks}, but holds one that came after it.";
            }

            long[] expected = [.. Enumerable.Range(0, accounts).Select(account => lastHeld.Sum(held => held.Totals[account]))];
            if (expected.SequenceEqual(state.Balances)) return null;
            (string shown, string due) = (string.Join(' ', state.Balances), string.Join(' ', expected));
            return $"has the balances {shown}, but its transfers add up to {due}.";
        }
    }

    /// <param name="Totals">What this transfer and the teller's earlier ones add to each account.</param>
    private sealed record Transfer(Interval Time, long[] Totals);
}
