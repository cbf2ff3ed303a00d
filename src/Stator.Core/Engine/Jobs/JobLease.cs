using System.Text;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Jobs;

/// <summary>Decides which of the servers on a shared store does the background work.</summary>
/// <remarks>
/// The holder keeps changing the lease's value. Another server takes over once it has seen one value for a whole term
/// on its own clock, so the clocks need not agree. The lease only saves duplicate work: each step's preconditions keep
/// it correct.
/// </remarks>
internal sealed class JobLease(IStore store, TimeProvider time)
{
    private static readonly TimeSpan RenewalPeriod = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Term = TimeSpan.FromSeconds(5);
    private static readonly byte[] Key = StoreKey.Named(Space.Leases, "jobs");

    private byte[]? _value;
    private long _valueSeenAt;
    private bool _isOurs;

    /// <summary>Takes or renews the lease if it can, and says whether this server has it.</summary>
    public async ValueTask<bool> TryHoldAsync()
    {
        if (!store.Traits.HasOtherServers) return true;
        if (_isOurs && time.GetElapsedTime(_valueSeenAt) < RenewalPeriod) return true;

        byte[]? stored = await store.GetAsync(Key);
        if (!ByteArrayComparer.Instance.Equals(stored, _value)) Saw(stored, isOurs: false);
        bool isHeldByAnother = !_isOurs && stored is not null && time.GetElapsedTime(_valueSeenAt) < Term;
        if (isHeldByAnother) return false;

        byte[] claim = Encoding.ASCII.GetBytes($"{Guid.NewGuid()}");
        bool claimed = await ReplaceAsync(claim);
        Saw(claimed ? claim : null, claimed);
        return claimed;
    }

    /// <summary>Lets another server take over without waiting for the term to end.</summary>
    public async ValueTask ReleaseAsync()
    {
        if (_isOurs) await ReplaceAsync(null);
        _isOurs = false;
    }

    private void Saw(byte[]? value, bool isOurs) => (_value, _valueSeenAt, _isOurs) = (value, time.GetTimestamp(), isOurs);

    private async ValueTask<bool> ReplaceAsync(byte[]? value)
    {
        Commit commit = new();
        commit.Expect(Key, _value);
        commit.Writes.Add(new KeyValue(Key, value));
        return (await store.CommitAsync(commit)).Applied;
    }
}
