using System.IO.Hashing;
using System.Runtime.ExceptionServices;
using Stator.Engine.Tables;
using Stator.Storage;

namespace Stator.Engine.Writes;

/// <summary>One call of <see cref="WritePath.WriteAsync"/>, from asking for its locks until it has its outcome.</summary>
/// <remarks>
/// While it waits, only <see cref="KeyLocks"/> touches it. After that only the leader of its <see cref="WriteGroup"/>
/// does, until that wakes it.
/// </remarks>
internal sealed class PendingWrite
{
    private TaskCompletionSource<bool>? _turn;
    private ExecutionContext? _context;
    private ExceptionDispatchInfo? _failure;
    private bool _goesAhead;

    public PendingWrite(LockedKey[] keys, Func<Commit, bool> decide, bool mayShareCommit)
    {
        (Keys, Decide, MayShareCommit) = (keys, decide, mayShareCommit);
        ulong[] locks = Array.ConvertAll(keys, static key => XxHash3.HashToUInt64(key.Key));
        Locks = locks.Length > 1 ? [.. locks.Distinct().Order()] : locks;
        foreach (LockedKey key in keys)
        {
            if (key is LockedItem item && !Tables.Contains(item.Table)) Tables.Add(item.Table);
        }
    }

    public LockedKey[] Keys { get; }

    public Func<Commit, bool> Decide { get; }

    public bool MayShareCommit { get; }

    public List<Table> Tables { get; } = new(capacity: 1);

    /// <summary>The hashes of its keys, in the order in which they are locked.</summary>
    public ulong[] Locks { get; }

    /// <summary>How many of <see cref="Locks"/> it has. If it waits, that is for the next.</summary>
    public int HeldLocks { get; set; }

    /// <summary>Those that <see cref="Decide"/> added in the latest attempt.</summary>
    public KeyValue[] OwnPreconditions { get; set; } = [];

    /// <summary>Gives true once the write has its locks, or false once it has an outcome without them.</summary>
    public Task<bool> WaitForTurnAsync()
    {
        _context = ExecutionContext.Capture();
        _turn = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        return _turn.Task;
    }

    public void WakeToLead() => _turn!.SetResult(true);

    /// <summary>Does nothing to a leader, which is awake.</summary>
    public void WakeWithOutcome() => _turn?.TrySetResult(false);

    /// <summary>Makes the rest of the calling async method see the async-local values of this write's request.</summary>
    public void EnterContext()
    {
        if (_context is not null) ExecutionContext.Restore(_context);
    }

    /// <summary>The outcome stands only once the attempt's commit is durable. A later one replaces it.</summary>
    public void SetOutcome(bool goesAhead) => (_goesAhead, _failure) = (goesAhead, null);

    public void SetOutcome(Exception failure) => _failure = ExceptionDispatchInfo.Capture(failure);

    /// <summary>Whether the write went ahead. It throws the write's failure, if it has one.</summary>
    public bool Outcome()
    {
        _failure?.Throw();
        return _goesAhead;
    }
}
