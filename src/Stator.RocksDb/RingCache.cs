using Stator.Model;

namespace Stator.RocksDb;

/// <summary>A map from names to bytes in a fixed amount of memory. The oldest entries make room for new ones.</summary>
/// <remarks>
/// Entries are written one after another round a ring, and found through slots that hold their positions. A position
/// only grows, so it shows by itself whether the ring has come round over it. Neither array has references, so the
/// garbage collector has nothing to trace or move. A dictionary of arrays was rejected for that reason: each write
/// would leave garbage in the oldest generation. Not safe for concurrent use.
/// </remarks>
internal sealed class RingCache(int capacityBytes)
{
    /// <summary>A slot takes 24 bytes, so the slots add a tenth.</summary>
    private const int BytesPerSlot = 256;

    // Made on first use, so that an idle server does not pay for them.
    private byte[] _ring = [];
    private Slot[] _slots = [];

    /// <summary>Where the next entry goes. It starts above 0, which is the position of an empty slot.</summary>
    private long _head = 1;
    private long _oldestKept = 1;

    /// <summary>The most that a name and its content may take together.</summary>
    public int MaxEntryBytes => capacityBytes / 4;

    /// <param name="content">Lasts until the next <see cref="Put"/>.</param>
    public bool TryGet(ulong hash, ReadOnlySpan<byte> name, out ReadOnlySpan<byte> content)
    {
        foreach (Slot slot in SlotsOf(hash))
        {
            if (!Holds(slot, hash)) continue;
            ReadOnlySpan<byte> entry = _ring.AsSpan((int)(slot.Position % capacityBytes), slot.Length);
            content = entry[slot.NameLength..];
            return entry[..slot.NameLength].SequenceEqual(name);
        }

        content = default;
        return false;
    }

    /// <summary>Tells apart the entries that a hash has had over time. 0 if it has none.</summary>
    public long PositionOf(ulong hash)
    {
        foreach (Slot slot in SlotsOf(hash))
        {
            if (Holds(slot, hash)) return slot.Position;
        }

        return 0;
    }

    /// <summary>Replaces any entry with the same hash. One that is too large only removes that.</summary>
    public void Put(ulong hash, ReadOnlySpan<byte> name, ReadOnlySpan<byte> content)
    {
        Remove(hash);
        int length = name.Length + content.Length;
        if (length > MaxEntryBytes) return;
        if (_ring.Length == 0) Allocate();

        // An entry does not wrap round the end.
        int room = capacityBytes - (int)(_head % capacityBytes);
        long position = length <= room ? _head : _head + room;
        _head = position + length;
        _oldestKept = Math.Max(_oldestKept, _head - capacityBytes);
        Span<byte> entry = _ring.AsSpan((int)(position % capacityBytes), length);
        name.CopyTo(entry);
        content.CopyTo(entry[name.Length..]);

        Span<Slot> pair = SlotsOf(hash);
        pair[pair[0].Position <= pair[1].Position ? 0 : 1] = new Slot(hash, position, length, name.Length);
    }

    /// <summary>Says whether there was an entry with the hash.</summary>
    public bool Remove(ulong hash)
    {
        foreach (ref Slot slot in SlotsOf(hash))
        {
            if (!Holds(slot, hash)) continue;
            slot = default;
            return true;
        }

        return false;
    }

    public void Clear() => _oldestKept = ++_head;

    private bool Holds(Slot slot, ulong hash) => slot.Hash == hash && slot.Position >= _oldestKept;

    /// <summary>The two slots that an entry may be in. At most one of them holds its hash.</summary>
    private Span<Slot> SlotsOf(ulong hash) =>
        _slots.Length == 0 ? [] : _slots.AsSpan(2 * (int)((uint)hash % (uint)(_slots.Length / 2)), 2);

    private void Allocate()
    {
        Invariant.Require(capacityBytes >= 2 * BytesPerSlot, "A ring has at least one pair of slots.");
        _ring = GC.AllocateUninitializedArray<byte>(capacityBytes);
        _slots = new Slot[capacityBytes / BytesPerSlot];
    }

    private readonly record struct Slot(ulong Hash, long Position, int Length, int NameLength);
}
