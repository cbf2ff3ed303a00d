using Stator.Storage;

namespace Stator.Server.Hosting;

/// <summary>Gives back to the system the memory that an in-memory store no longer needs.</summary>
/// <remarks>
/// The runtime collects old objects only as new ones arrive, so it would keep a deleted table for as long as the server
/// is idle. Forcing a collection is for the owner of the process to decide, which is why the store does not.
/// </remarks>
internal sealed class ManagedHeap : IDisposable
{
    private readonly MemoryStore _store;
    private readonly CompactionPolicy _policy;
    private readonly ITimer _timer;

    /// <summary>Guards the policy, since a collection can outlast the timer's period.</summary>
    private readonly Lock _lock = new();

    public ManagedHeap(MemoryStore store, TimeProvider time)
    {
        _store = store;
        _policy = new CompactionPolicy(Measure());
        _timer = time.CreateTimer(_ => CompactIfDue(), null, CompactionPolicy.Period, CompactionPolicy.Period);
    }

    public void Dispose() => _timer.Dispose();

    private void CompactIfDue()
    {
        lock (_lock)
        {
            if (!_policy.IsDueAfter(Measure())) return;

            // In any other mode the runtime keeps the freed memory for later.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            _policy.StartFrom(Measure());
        }
    }

    private MemorySample Measure() => new(Environment.WorkingSet, _store.BytesWithCopies, GC.GetTotalAllocatedBytes());
}
