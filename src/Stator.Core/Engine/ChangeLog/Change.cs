using System.Buffers.Binary;
using Stator.Storage;

namespace Stator.Engine.ChangeLog;

/// <summary>Why an item changed. The numbers are part of the stored format.</summary>
internal enum ChangeCause : byte
{
    Request = 0,
    Expiry = 1,
    Replication = 2,
}

/// <summary>An entry of a change log: what happened to one item.</summary>
/// <remarks>
/// Stored as a version byte, the cause, the table version, the origin, the lengths of the key and of the old record,
/// then the key, the old record and the new one. An entry with an empty value is a mark, not a change: see
/// <see cref="LogReads.MarkAsync"/>.
/// </remarks>
/// <param name="TableVersion">
/// The version of the definition that the write was made under. It never falls within a shard.
/// </param>
/// <param name="Key">The item's key in the store.</param>
/// <param name="OldRecord">The <see cref="ItemRecord"/> before the change, if there was an item.</param>
/// <param name="NewRecord">The <see cref="ItemRecord"/> after the change, unless the item was deleted.</param>
internal sealed record Change(
    ChangeCause Cause, long TableVersion, WriteOrigin Origin, byte[] Key, byte[]? OldRecord, byte[]? NewRecord)
{
    private const byte Version = 1;
    private const int TableVersionOffset = 2;
    private const int TimeOffset = TableVersionOffset + sizeof(long);
    private const int TableOffset = TimeOffset + sizeof(long);
    private const int KeyLengthOffset = TableOffset + sizeof(long);
    private const int OldLengthOffset = KeyLengthOffset + sizeof(ushort);
    private const int HeaderBytes = OldLengthOffset + sizeof(int);

    /// <summary>Reads a log entry. Null for a mark.</summary>
    /// <exception cref="StoreException">The entry is damaged.</exception>
    public static Change? Decode(ReadOnlySpan<byte> entry)
    {
        entry = Confidential.ContentOf(entry);
        if (entry.IsEmpty) return null;
        if (entry.Length < HeaderBytes || entry[0] != Version) throw Damaged();
        int keyEnd = HeaderBytes + BinaryPrimitives.ReadUInt16BigEndian(entry[KeyLengthOffset..]);
        int oldEnd = keyEnd + BinaryPrimitives.ReadInt32BigEndian(entry[OldLengthOffset..]);
        if (oldEnd < keyEnd || oldEnd > entry.Length) throw Damaged();

        long tableVersion = BinaryPrimitives.ReadInt64BigEndian(entry[TableVersionOffset..]);
        long originTime = BinaryPrimitives.ReadInt64BigEndian(entry[TimeOffset..]);
        Space originTable = (Space)BinaryPrimitives.ReadInt64BigEndian(entry[TableOffset..]);
        byte[] key = entry[HeaderBytes..keyEnd].ToArray();
        byte[]? oldRecord = oldEnd == keyEnd ? null : entry[keyEnd..oldEnd].ToArray();
        byte[]? newRecord = oldEnd == entry.Length ? null : entry[oldEnd..].ToArray();
        WriteOrigin origin = new(originTime, originTable);
        return new Change((ChangeCause)entry[1], tableVersion, origin, key, oldRecord, newRecord);
    }

    public byte[] Encode()
    {
        Span<byte> header = stackalloc byte[HeaderBytes];
        header[0] = Version;
        header[1] = (byte)Cause;
        BinaryPrimitives.WriteInt64BigEndian(header[TableVersionOffset..], TableVersion);
        BinaryPrimitives.WriteInt64BigEndian(header[TimeOffset..], Origin.Time);
        BinaryPrimitives.WriteInt64BigEndian(header[TableOffset..], (long)Origin.Table);
        BinaryPrimitives.WriteUInt16BigEndian(header[KeyLengthOffset..], checked((ushort)Key.Length));
        BinaryPrimitives.WriteInt32BigEndian(header[OldLengthOffset..], OldRecord?.Length ?? 0);
        return [.. header, .. Key, .. OldRecord ?? [], .. NewRecord ?? []];
    }

    private static StoreException Damaged() => StoreException.Damage("An entry of a change log is damaged.");
}
