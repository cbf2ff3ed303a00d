using System.IO.Hashing;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>
/// Exclusive locks on keys within this process. Waiting is asynchronous and first come, first served.
/// </summary>
/// <remarks>
/// A lock stands for a key's 64-bit hash, so two keys share one very rarely, and harmlessly. Locks are taken in
/// ascending order, which rules out deadlock. There is an entry only while a lock is held, and a waiter only for a
/// request in progress. A waiter waits no longer than the store takes to fail: see <see cref="Held.FailWaiters"/>.
/// </remarks>
internal sealed class KeyLocks
{
    private readonly Lock _lock = new();
    private readonly Dictionary<ulong, Queue<TaskCompletionSource>?> _waitersByHeldLock = [];

    public async ValueTask<Held> AcquireAsync(byte[][] keys)
    {
        ulong[] locks = Array.ConvertAll(keys, static key => XxHash3.HashToUInt64(key));
        if (locks.Length > 1) locks = [.. locks.Distinct().Order()];
        for (int held = 0; held < locks.Length; held++)
        {
            try
            {
                await AcquireAsync(locks[held]);
            }
            catch (StoreException)
            {
                Release(locks[..held]);
                throw;
            }
        }

        return new Held(this, locks);
    }

    private Task AcquireAsync(ulong id)
    {
        lock (_lock)
        {
            if (_waitersByHeldLock.TryAdd(id, null)) return Task.CompletedTask;
            TaskCompletionSource waiter = new(TaskCreationOptions.RunContinuationsAsynchronously);
            (_waitersByHeldLock[id] ??= new()).Enqueue(waiter);
            return waiter.Task;
        }
    }

    private void Release(ulong[] locks)
    {
        lock (_lock)
        {
            foreach (ulong id in locks)
            {
                if (_waitersByHeldLock[id] is { Count: > 0 } waiters) waiters.Dequeue().SetResult();
                else _waitersByHeldLock.Remove(id);
            }
        }
    }

    private void FailWaiters(ulong[] locks, StoreException failure)
    {
        lock (_lock)
        {
            foreach (ulong id in locks)
            {
                while (_waitersByHeldLock[id]?.TryDequeue(out TaskCompletionSource? waiter) == true)
                {
                    waiter.SetException(failure);
                }
            }
        }
    }

    public readonly struct Held(KeyLocks owner, ulong[] locks) : IDisposable
    {
        /// <summary>Passes on to those who wait for these keys that the store is unavailable.</summary>
        /// <remarks>
        /// Otherwise each would wait out a timeout of its own in turn, and the last would write long after its client
        /// had left.
        /// </remarks>
        public void FailWaiters(StoreException failure) => owner.FailWaiters(locks, failure);

        public void Dispose() => owner.Release(locks);
    }
}
