using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>
/// Exclusive locks on keys within this process. Waiting is asynchronous and first come, first served.
/// </summary>
/// <remarks>
/// A lock stands for a key's 64-bit hash, so two keys share one very rarely, and harmlessly. A write waits for its
/// locks in ascending order, and a group waits for none, which rules out deadlock. There is an entry only while a lock
/// is held, and a waiter only for a request in progress. A waiter waits no longer than the store takes to fail: see
/// <see cref="FailWaiters"/>. <see cref="_lock"/> guards the entries and the writes that wait in them.
/// </remarks>
internal sealed class KeyLocks
{
    private readonly Lock _lock = new();
    private readonly Dictionary<ulong, Queue<PendingWrite>?> _waitersByHeldLock = [];

    /// <summary>
    /// The group that the write is to lead and then release. Null if it has its outcome already, from another's group.
    /// </summary>
    public ValueTask<WriteGroup?> AcquireAsync(PendingWrite write)
    {
        Task<bool> turn;
        lock (_lock)
        {
            if (TakeLocksOrQueue(write)) return new(new WriteGroup(write));
            turn = write.WaitForTurnAsync();
        }

        return GatherInTurnAsync(write, turn);
    }

    public void Release(WriteGroup group)
    {
        lock (_lock)
        {
            foreach (ulong id in group.Locks) HandOn(id);
        }
    }

    /// <summary>Passes on to those who wait for the group's keys that the store is unavailable.</summary>
    /// <remarks>
    /// Otherwise each would wait out a timeout of its own in turn, and the last would write long after its client had
    /// left.
    /// </remarks>
    public void FailWaiters(WriteGroup group, StoreException failure)
    {
        lock (_lock)
        {
            foreach (ulong id in group.Locks)
            {
                while (_waitersByHeldLock[id]?.TryDequeue(out PendingWrite? waiter) == true)
                {
                    foreach (ulong held in waiter.Locks.AsSpan(0, waiter.HeldLocks)) HandOn(held);
                    waiter.SetOutcome(failure);
                    waiter.WakeWithOutcome();
                }
            }
        }
    }

    private async ValueTask<WriteGroup?> GatherInTurnAsync(PendingWrite write, Task<bool> turn)
    {
        if (!await turn) return null;
        WriteGroup group = new(write);
        lock (_lock)
        {
            // The list grows meanwhile, since those who join bring their own locks.
            for (int i = 0; i < group.Locks.Count; i++) GatherWaiters(group, _waitersByHeldLock[group.Locks[i]]);
        }

        return group;
    }

    /// <summary>Stops at the first waiter that cannot join, so that none is overtaken for ever.</summary>
    private void GatherWaiters(WriteGroup group, Queue<PendingWrite>? waiters)
    {
        while (waiters?.TryPeek(out PendingWrite? next) == true && CanJoin(next, group))
        {
            waiters.Dequeue();
            foreach (ulong id in next.Locks.AsSpan(next.HeldLocks)) _waitersByHeldLock.TryAdd(id, null);
            group.Add(next);
        }
    }

    private bool CanJoin(PendingWrite write, WriteGroup group)
    {
        foreach (ulong id in write.Locks.AsSpan(write.HeldLocks))
        {
            if (_waitersByHeldLock.ContainsKey(id) && !group.Holds(id)) return false;
        }

        return group.HasRoomFor(write);
    }

    private bool TakeLocksOrQueue(PendingWrite write)
    {
        for (; write.HeldLocks < write.Locks.Length; write.HeldLocks++)
        {
            ulong id = write.Locks[write.HeldLocks];
            if (_waitersByHeldLock.TryAdd(id, null)) continue;
            (_waitersByHeldLock[id] ??= new()).Enqueue(write);
            return false;
        }

        return true;
    }

    private void HandOn(ulong id)
    {
        if (_waitersByHeldLock[id]?.TryDequeue(out PendingWrite? next) != true)
        {
            _waitersByHeldLock.Remove(id);
            return;
        }

        next!.HeldLocks++;
        if (TakeLocksOrQueue(next)) next.WakeToLead();
    }
}
