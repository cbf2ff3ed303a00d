using System.Buffers.Binary;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>The keys that this store keeps for itself in <see cref="Space.StoreState"/>.</summary>
internal static class StateKeys
{
    private const byte DroppedTag = (byte)'d';
    private const byte CopyTag = (byte)'v';

    /// <summary>A key, with an empty value, for each dropped space that may still have rows.</summary>
    public static KeyRange DroppedSpaces { get; } = KeyRange.StartingWith(StoreKey.Of(Space.StoreState, 0, [DroppedTag]));

    public static byte[] Dropped(Space space) =>
        [.. DroppedSpaces.Start, .. KeyRange.Of(space).Start.AsSpan(0, StoreKey.SpaceBytes)];

    public static Space SpaceDroppedBy(ReadOnlySpan<byte> key) =>
        (Space)BinaryPrimitives.ReadInt64BigEndian(key[^StoreKey.SpaceBytes..]);

    /// <summary>Whether every bucket has a copy of the key, which is written with it.</summary>
    /// <remarks>
    /// Each read and write of an item also reads its table's version. The copy lets it do so without leaving the item's
    /// bucket, and gives each bucket its own lock on the version.
    /// </remarks>
    public static bool IsCopied(ReadOnlySpan<byte> key) => StoreKey.SpaceOf(key) == Space.TableVersions;

    public static byte[] CopyIn(Bucket bucket, ReadOnlySpan<byte> key) =>
        StoreKey.Of(Space.StoreState, bucket.LowestHash, [CopyTag, .. key]);
}
