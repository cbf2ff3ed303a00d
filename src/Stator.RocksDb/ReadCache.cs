using System.Buffers;
using System.IO.Hashing;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>
/// Values that were read lately, and for a partition one <see cref="CachedRun"/>. A hit costs about a tenth of a search
/// of RocksDB's memtable, which RocksDB's own row cache does not spare.
/// </summary>
/// <remarks>
/// Invariant: whatever is here is what RocksDB holds now. Before a write can be seen, the writer removes its keys and
/// their partitions and makes the generation of their shards odd. Afterwards it makes that even again. A reader may add
/// what it read only if the generation was even before it read, and has not changed. Each shard is guarded by its lock.
/// Only the writing thread calls <see cref="BeginWrite"/> and <see cref="EndWrite"/>.
/// </remarks>
internal sealed class ReadCache
{
    /// <summary>So many that a group of commits leaves most of them open to readers' additions.</summary>
    private const int ShardBits = 7;

    private const int MinShardBytes = 4096;
    private const int MaxShardBytes = 1 << 30;

    private readonly Shard[] _shards = new Shard[1 << ShardBits];

    // Different for each process, so that no client can choose keys that collide, and for keys and partitions.
    private readonly long _keySeed = Random.Shared.NextInt64();
    private readonly long _partitionSeed = Random.Shared.NextInt64();

    private readonly List<Shard> _beingWritten = [];
    private readonly List<(ulong Hash, byte[] Key, byte[] Value)> _replacements = [];

    public ReadCache(long capacityBytes)
    {
        int shardBytes = (int)Math.Clamp(capacityBytes >> ShardBits, MinShardBytes, MaxShardBytes);
        for (int i = 0; i < _shards.Length; i++) _shards[i] = new Shard(new RingCache(shardBytes));
    }

    public long Hits => _shards.Sum(shard => Volatile.Read(ref shard.Hits));

    public long Misses => _shards.Sum(shard => Volatile.Read(ref shard.Misses));

    /// <summary>A key's value, or null if the cache does not have it. That a key is absent is not cached.</summary>
    public byte[]? FindValue(byte[] key, out Ticket ticket)
    {
        ulong hash = XxHash3.HashToUInt64(key, _keySeed);
        Shard shard = ShardOf(hash);
        lock (shard.Lock)
        {
            bool isHit = shard.Count(shard.Ring.TryGet(hash, key, out ReadOnlySpan<byte> value));
            ticket = new Ticket(hash, shard.Generation) { Position = isHit ? shard.Ring.PositionOf(hash) : 0 };
            return isHit ? value.ToArray() : null;
        }
    }

    /// <summary>Whether a value or a run was found, and nothing has changed it since.</summary>
    public bool IsStillCurrent(Ticket ticket)
    {
        if (ticket.Position == 0) return false;
        Shard shard = ShardOf(ticket.Hash);
        lock (shard.Lock) return shard.Ring.PositionOf(ticket.Hash) == ticket.Position;
    }

    /// <summary>Copies out a partition's run, if it has one that a scan of the range would start with.</summary>
    /// <param name="ticket">
    /// Null unless the partition has been asked for before, and not written since. Other runs are seldom read again.
    /// </param>
    public bool TryCopyRun(KeyRange range, ScanDirection direction, IBufferWriter<byte> copy, out Ticket? ticket)
    {
        ReadOnlySpan<byte> partition = PartitionOf(range.Start);
        ulong hash = XxHash3.HashToUInt64(partition, _partitionSeed);
        Shard shard = ShardOf(hash);
        lock (shard.Lock)
        {
            bool isKnown = shard.Ring.TryGet(hash, partition, out ReadOnlySpan<byte> run);
            ticket = isKnown ? new Ticket(hash, shard.Generation) { Position = shard.Ring.PositionOf(hash) } : null;
            if (!isKnown) shard.Ring.Put(hash, partition, content: []);
            if (!shard.Count(isKnown && !run.IsEmpty && new CachedRun(run).Starts(range, direction))) return false;
            copy.Write(run);
            return true;
        }
    }

    public void AddValue(Ticket ticket, byte[] key, byte[] value) => Add(ticket, key, value);

    public void AddRun(Ticket ticket, KeyRange range, ReadOnlySpan<byte> run) => Add(ticket, PartitionOf(range.Start), run);

    /// <param name="clears">For a change of more than these keys.</param>
    public void BeginWrite(Dictionary<byte[], byte[]?> writes, bool clears)
    {
        if (clears)
        {
            foreach (Shard shard in _shards)
            {
                lock (shard.Lock) Close(shard).Clear();
            }

            return;
        }

        foreach ((byte[] key, byte[]? value) in writes)
        {
            ulong hash = XxHash3.HashToUInt64(key, _keySeed);
            if (Remove(hash) && value is not null) _replacements.Add((hash, key, value));
            Remove(XxHash3.HashToUInt64(PartitionOf(key), _partitionSeed));
        }
    }

    /// <summary>Puts back the keys that were cached, with their new values, if the write is durable.</summary>
    public void EndWrite(bool isDurable)
    {
        if (!isDurable) _replacements.Clear();
        foreach ((ulong hash, byte[] key, byte[] value) in _replacements)
        {
            Shard shard = ShardOf(hash);
            lock (shard.Lock) shard.Ring.Put(hash, key, value);
        }

        foreach (Shard shard in _beingWritten)
        {
            lock (shard.Lock) shard.Generation++;
        }

        _replacements.Clear();
        _beingWritten.Clear();
    }

    /// <summary>Whether every key of the range has one header, so that a write to it can be told by that.</summary>
    public static bool IsWithinPartition(KeyRange range) => PartitionOf(range.Start).SequenceEqual(PartitionOf(range.End));

    private static ReadOnlySpan<byte> PartitionOf(byte[] key) => key.AsSpan(0, StoreKey.HeaderBytes);

    private static bool IsOpen(long generation) => long.IsEvenInteger(generation);

    private Shard ShardOf(ulong hash) => _shards[hash >> (64 - ShardBits)];

    private void Add(Ticket ticket, ReadOnlySpan<byte> name, ReadOnlySpan<byte> content)
    {
        Shard shard = ShardOf(ticket.Hash);
        lock (shard.Lock)
        {
            if (IsOpen(ticket.Generation) && shard.Generation == ticket.Generation) shard.Ring.Put(ticket.Hash, name, content);
        }
    }

    private bool Remove(ulong hash)
    {
        Shard shard = ShardOf(hash);
        lock (shard.Lock) return Close(shard).Remove(hash);
    }

    /// <summary>Stops readers' additions to a shard, whose lock the caller holds, until the write ends.</summary>
    private RingCache Close(Shard shard)
    {
        if (IsOpen(shard.Generation))
        {
            shard.Generation++;
            _beingWritten.Add(shard);
        }

        return shard.Ring;
    }

    /// <summary>What a reader needs to add what it then reads from RocksDB, or to ask again about what it found.</summary>
    internal readonly record struct Ticket(ulong Hash, long Generation)
    {
        /// <summary>Of the entry that was found, or 0.</summary>
        public long Position { get; init; }
    }

    private sealed class Shard(RingCache ring)
    {
        public readonly Lock Lock = new();
        public readonly RingCache Ring = ring;
        public long Generation;
        public long Hits;
        public long Misses;

        public bool Count(bool isHit)
        {
            if (isHit) Hits++;
            else Misses++;
            return isHit;
        }
    }
}
