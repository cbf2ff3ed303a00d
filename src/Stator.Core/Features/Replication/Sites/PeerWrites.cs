using System.Buffers.Binary;
using Stator.Engine;
using Stator.Engine.Access;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Features.Capacity;
using Stator.Model;
using Stator.Outbound;
using Stator.Storage;

namespace Stator.Features.Replication.Sites;

/// <summary>Applies the writes of a peer's page to a replica, by the <see cref="ConflictRules"/>.</summary>
/// <remarks>A write that does not win changes nothing and is not logged, so a page can be applied twice, and nothing goes round.</remarks>
internal sealed class PeerWrites(EngineParts engine, VersionRecorder versions, UsageMeter meter)
{
    /// <summary>Stator's own limit. The replica's copies of these are in memory at once, and may each have 400 KB.</summary>
    private const int ItemsPerCommit = 128;

    /// <summary>
    /// Stator's own limit. A commit changes an item once, so each version of an item costs a commit. Only the last ones
    /// of a page are applied, or a hot key would outrun its replication for ever.
    /// </summary>
    private const int VersionsPerItem = 8;

    /// <param name="key">A store key without its space.</param>
    public static byte[] KeyIn(Space space, byte[] key) => StoreKey.Of(space, BinaryPrimitives.ReadUInt32BigEndian(key), key.AsSpan(sizeof(uint)));

    /// <exception cref="StaleReadException">The table has changed.</exception>
    /// <exception cref="EndpointException">A write does not fit the table.</exception>
    public async ValueTask ApplyAsync(Table table, PeerPage page)
    {
        if (page.Writes.Exists(write => write?.Key is not { Length: > sizeof(uint) })) throw Unfit();
        int versionsPerItem = page.Report is null ? 1 : VersionsPerItem;
        IEnumerable<Arrivals> items = page.Writes
            .GroupBy(write => write.Key, write => write.Item, ByteArrayComparer.Instance)
            .Select(item => new Arrivals(new LockedItem(table, KeyIn(table.Definition.Id, item.Key)) { Cause = ChangeCause.Replication }, [.. item]));
        foreach (Arrivals[] chunk in items.Chunk(ItemsPerCommit))
        {
            await KeepWinnersAsync(chunk, versionsPerItem);
            for (int round = 0; Array.FindAll(chunk, item => item.Versions.Count > round) is { Length: > 0 } due; round++)
            {
                await WriteAsync(due, round);
            }
        }
    }

    /// <summary>What a replica takes on when a write arrives. Null if it keeps what it holds.</summary>
    private static VersionedItem? Outcome(VersionedItem arriving, VersionedItem? held, long horizon)
    {
        bool wasSeen = arriving.Version.Time < horizon;
        if (wasSeen && held is null && arriving.Record is null) return null;

        // This replica has seen that write and has no item, so the item has been deleted since. The sender must have been
        // restored from before then, and a new tombstone tells it so. One that is held may be older: made for another such sender.
        if (wasSeen && held?.Record is null) arriving = new VersionedItem(arriving.Version);
        return held is null || arriving.Replaces(held) ? arriving : null;
    }

    private static long HorizonOf(LockedItem write) => SiteReplica.Of(write.Table.Definition)!.Horizon;

    private static Item ItemOf(byte[] record, LockedItem write)
    {
        Item item = new ItemRecord(record).ToItem();
        KeyLayout layout = write.Table.Layout;
        bool fits = layout.Matches(item.Only(layout.Names)) && layout.Encode(item).AsSpan().SequenceEqual(write.Key);
        return fits ? item : throw Unfit();
    }

    private static EndpointException Unfit() => new("The peer sent an item that does not have its key.");

    /// <summary>Leaves each item the versions that win in turn. It takes no locks, since what a replica holds only grows newer.</summary>
    /// <remarks>Most of a page is the replica's own writes or came by another way too, and must not hold up clients.</remarks>
    private async ValueTask KeepWinnersAsync(Arrivals[] items, int versionsPerItem)
    {
        LockedKey[] keys = [.. items.Select(item => item.Write)];
        byte[]?[] stored = await engine.Store.GetManyAsync(Array.ConvertAll(keys, key => key.Key));
        for (int i = 0; i < keys.Length; i++) keys[i].Load(stored[i]);
        await versions.PrepareAsync(keys, new SharedCommit(engine.Store));

        foreach ((LockedItem write, List<VersionedItem> arrived) in items)
        {
            VersionedItem? held = VersionRecorder.HeldBy(write);
            List<VersionedItem> winners = [];
            foreach (VersionedItem arriving in arrived)
            {
                if (Outcome(arriving, held, HorizonOf(write)) is not { } outcome) continue;
                winners.Add(arriving);
                held = outcome;
            }
            arrived.Clear();
            arrived.AddRange(winners.TakeLast(versionsPerItem));
        }
    }

    private async ValueTask WriteAsync(Arrivals[] items, int round)
    {
        await engine.Writes.WriteAsync([.. items.Select(item => item.Write)], _ =>
        {
            foreach ((LockedItem write, List<VersionedItem> arrived) in items)
            {
                if (Outcome(arrived[round], VersionRecorder.HeldBy(write), HorizonOf(write)) is not { } outcome) continue;
                if (outcome.Record is null) write.Delete();
                else write.Put(ItemOf(outcome.Record, write));
                write.Origin = outcome.Version;
            }
            return true;
        });

        foreach (LockedItem write in items.Select(item => item.Write).Where(write => write.Intent != WriteIntent.None))
        {
            meter.OnServed(new TableAccess(AccessKind.Write, write.Table), write.Capacity);
        }
    }

    private sealed record Arrivals(LockedItem Write, List<VersionedItem> Versions);
}
