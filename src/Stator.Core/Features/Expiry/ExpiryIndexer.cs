using Stator.Engine.Jobs;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Expiry;

/// <summary>
/// Moves an item's entry in the expiry index, in the commit that changes its time, and wakes the job if it might sleep
/// past it.
/// </summary>
/// <param name="hasOtherServers">
/// Whether other servers write to the store, so that a key which all writes to a table share would be hot.
/// </param>
internal sealed class ExpiryIndexer(bool hasOtherServers, TimeProvider time) : IWriteObserver
{
    /// <summary>
    /// The bits of an item's hash that choose among the 16 signals of each shard. The bits above them choose the node.
    /// </summary>
    private const uint SignalStripeBits = 0x0F00_0000;

    /// <summary>
    /// The job looks at an entry this far off in good time by itself, even if the writer's clock is a day behind.
    /// </summary>
    private static readonly TimeSpan FarOff = ExpiryJob.LongestSleep + TimeSpan.FromDays(1);

    public void OnStaged(LockedItem write, Commit commit)
    {
        if (ExpirySetting.Stored.Of(write.Table.Definition) is not { } setting) return;
        byte[]? oldEntry = setting.EntryKeyOf(write.OldItem, write.Key);
        byte[]? newEntry = setting.EntryKeyOf(write.NewItem, write.Key);
        if (ByteArrayComparer.Instance.Equals(oldEntry, newEntry)) return;
        if (oldEntry is not null) commit.Delete(oldEntry);
        if (newEntry is null) return;

        commit.Put(newEntry, []);
        if (!NeedsSignal(oldEntry, newEntry, time.GetUtcNow())) return;
        uint stripe = hasOtherServers ? StoreKey.HashOf(write.Key) & SignalStripeBits : 0;
        JobSignals.Send(commit, ExpiryJob.NameOf(setting), StoreKey.HashOf(newEntry) | stripe);
    }

    /// <remarks>
    /// An item whose life is extended needs none: the job wakes for the old time, and finds the new one then.
    /// </remarks>
    private static bool NeedsSignal(byte[]? oldEntry, byte[] newEntry, DateTimeOffset now)
    {
        DateTimeOffset newTime = ExpirySetting.TimeOf(newEntry);
        DateTimeOffset? oldTime = oldEntry is null ? null : ExpirySetting.TimeOf(oldEntry);
        bool isExtension = now < oldTime && oldTime <= newTime;
        return !isExtension && newTime - now < FarOff;
    }
}
