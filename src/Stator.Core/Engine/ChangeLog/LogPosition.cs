using System.Buffers.Binary;
using Stator.Storage;

namespace Stator.Engine.ChangeLog;

/// <summary>A place in a log shard.</summary>
/// <param name="Stamp">
/// The commit's <see cref="Model.Timestamp"/>, raised where need be to keep the shard in order. A transaction has the
/// same stamp in every shard, so the entries up to any stamp never hold half of one.
/// </param>
/// <param name="Ordinal">The entry's place in its commit.</param>
internal readonly record struct LogPosition(long Stamp, int Ordinal = 0)
{
    public static LogPosition Of(ReadOnlySpan<byte> entryKey) => new(
        BinaryPrimitives.ReadInt64BigEndian(entryKey[StoreKey.HeaderBytes..]),
        BinaryPrimitives.ReadUInt16BigEndian(entryKey[(StoreKey.HeaderBytes + sizeof(long))..]));

    public static LogPosition Earlier(LogPosition left, LogPosition right) => left.IsBefore(right) ? left : right;

    public static LogPosition Later(LogPosition left, LogPosition right) => left.IsBefore(right) ? right : left;

    public bool IsBefore(LogPosition other) => (Stamp, Ordinal).CompareTo((other.Stamp, other.Ordinal)) < 0;

    /// <summary>The first position that is later than this one.</summary>
    public LogPosition Next() => this with { Ordinal = Ordinal + 1 };
}
