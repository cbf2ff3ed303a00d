using System.Buffers.Binary;
using Stator.Model;

namespace Stator.Storage;

/// <summary>When an item was written, and to which table.</summary>
/// <param name="Time">
/// A <see cref="Timestamp"/> that grows with each write of the item, whatever the clock does.
/// </param>
/// <param name="Table">
/// The table that the client wrote to, which differs from the item's own in a replicated write.
/// </param>
internal readonly record struct WriteOrigin(long Time, Space Table);

/// <summary>
/// A stored item or index entry: a version byte, the billed size, a <see cref="WriteOrigin"/>, then canonical JSON.
/// </summary>
/// <remarks>The JSON is ready to send, so a read with no filter or projection copies it without parsing it.</remarks>
internal readonly ref struct ItemRecord
{
    private const byte Version = 1;
    private const int SizeOffset = 1;
    private const int TimeOffset = SizeOffset + sizeof(int);
    private const int TableOffset = TimeOffset + sizeof(long);
    private const int HeaderBytes = TableOffset + sizeof(long);

    private readonly ReadOnlySpan<byte> _bytes;

    /// <exception cref="StoreException">The bytes are no record.</exception>
    public ItemRecord(ReadOnlySpan<byte> bytes)
    {
        _bytes = Confidential.ContentOf(bytes);
        if (_bytes.Length <= HeaderBytes || _bytes[0] != Version) throw Damaged();
    }

    public int Size => BinaryPrimitives.ReadInt32BigEndian(_bytes[SizeOffset..]);

    public WriteOrigin Origin => new(
        Time: BinaryPrimitives.ReadInt64BigEndian(_bytes[TimeOffset..]),
        Table: (Space)BinaryPrimitives.ReadInt64BigEndian(_bytes[TableOffset..]));

    public ReadOnlySpan<byte> Json => _bytes[HeaderBytes..];

    /// <param name="billedSize">Where that is not the size of the item.</param>
    public static byte[] Encode(Item item, WriteOrigin origin, int? billedSize = null)
    {
        byte[] record = ItemJsonWriter.ToBytes(item, headroom: HeaderBytes);
        record[0] = Version;
        BinaryPrimitives.WriteInt32BigEndian(record.AsSpan(SizeOffset), billedSize ?? item.Size);
        BinaryPrimitives.WriteInt64BigEndian(record.AsSpan(TimeOffset), origin.Time);
        BinaryPrimitives.WriteInt64BigEndian(record.AsSpan(TableOffset), (long)origin.Table);
        return record;
    }

    /// <summary>The billed size of a record, or 0 if there is none.</summary>
    public static int SizeOf(byte[]? record) => record is null ? 0 : new ItemRecord(record).Size;

    /// <param name="only">The attributes that the caller needs, or null for all.</param>
    public Item ToItem(IReadOnlySet<string>? only = null)
    {
        ItemScanner scanner = new(Json);
        Item item = StoredItemReader.ReadMembers(ref scanner, only);
        if (only is null) scanner.RequireEnd();
        return item;
    }

    public static StoreException Damaged(Exception? cause = null) => StoreException.Damage("A stored item is damaged.", cause);
}
