using System.Runtime.InteropServices;

namespace Stator.Engine.Writes;

/// <summary>A write that has its locks, which leads, and the writes that it makes for those who were waiting.</summary>
internal sealed class WriteGroup(PendingWrite leader)
{
    /// <summary>Stator's own limit. It bounds what one read fetches, and how long other writes wait for a group.</summary>
    private const int MaxKeys = 256;

    private HashSet<ulong>? _lockSet;
    private int _keyCount = leader.Keys.Length;

    /// <summary>The writes that have no final outcome yet, in the order in which they take effect.</summary>
    public List<PendingWrite> Unfinished { get; } = [leader];

    /// <summary>The locks of all of its writes, each once.</summary>
    public List<ulong> Locks { get; } = [.. leader.Locks];

    public bool HasRoomFor(PendingWrite write) =>
        leader.MayShareCommit && write.MayShareCommit && _keyCount + write.Keys.Length <= MaxKeys;

    public bool Holds(ulong id) => LockSet().Contains(id);

    public void Add(PendingWrite write)
    {
        Unfinished.Add(write);
        _keyCount += write.Keys.Length;
        foreach (ulong id in write.Locks)
        {
            if (LockSet().Add(id)) Locks.Add(id);
        }
    }

    /// <summary>Lets the first writes go with the outcomes that they have.</summary>
    public void Finish(int count)
    {
        foreach (PendingWrite write in CollectionsMarshal.AsSpan(Unfinished)[..count]) write.WakeWithOutcome();
        Unfinished.RemoveRange(0, count);
    }

    public void FailUnfinished(Exception failure)
    {
        foreach (PendingWrite write in Unfinished) write.SetOutcome(failure);
        Finish(Unfinished.Count);
    }

    private HashSet<ulong> LockSet() => _lockSet ??= [.. Locks];
}
