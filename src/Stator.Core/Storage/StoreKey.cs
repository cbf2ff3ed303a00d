using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;

namespace Stator.Storage;

/// <summary>
/// The layout of every key: a <see cref="Space"/> in 8 bytes, a partition hash in 4, then the rest. All are big-endian.
/// </summary>
/// <remarks>
/// The hash gives a parallel scan its segments, a change log its shards, and a sharded store its distribution.
/// </remarks>
internal static class StoreKey
{
    public const int SpaceBytes = sizeof(long);
    public const int HeaderBytes = SpaceBytes + sizeof(uint);

    public static byte[] Of(Space space, uint hash, ReadOnlySpan<byte> rest)
    {
        byte[] key = new byte[HeaderBytes + rest.Length];
        BinaryPrimitives.WriteInt64BigEndian(key, (long)space);
        BinaryPrimitives.WriteUInt32BigEndian(key.AsSpan(SpaceBytes), hash);
        rest.CopyTo(key.AsSpan(HeaderBytes));
        return key;
    }

    /// <summary>What all the keys of a space start with. It is shorter than a key.</summary>
    public static byte[] PrefixOf(Space space)
    {
        byte[] prefix = new byte[SpaceBytes];
        BinaryPrimitives.WriteInt64BigEndian(prefix, (long)space);
        return prefix;
    }

    /// <summary>A key in a small space that is listed in order of name, unless it is spread by a hash.</summary>
    public static byte[] Named(Space space, string name, uint hash = 0) => Of(space, hash, Encoding.UTF8.GetBytes(name));

    /// <summary>
    /// A key in <paramref name="space"/> for something known about the space <paramref name="subject"/>.
    /// </summary>
    public static byte[] About(Space space, Space subject, ReadOnlySpan<byte> rest = default)
    {
        Span<byte> id = stackalloc byte[SpaceBytes];
        BinaryPrimitives.WriteInt64BigEndian(id, (long)subject);
        return Of(space, 0, [.. id, .. rest]);
    }

    /// <summary>The same key in another space.</summary>
    public static byte[] MovedTo(Space space, ReadOnlySpan<byte> key) => Of(space, HashOf(key), key[HeaderBytes..]);

    public static uint Hash(ReadOnlySpan<byte> partition) => XxHash32.HashToUInt32(partition);

    /// <summary>Where one of <paramref name="count"/> equal parts of all hashes starts.</summary>
    public static uint FirstHashOfPart(int part, int count) => (uint)(((long)part << 32) / count);

    /// <summary>Which of those parts holds a key.</summary>
    /// <param name="count">A power of two. With any other, a part's first hash may be counted to the part before.</param>
    public static int PartOf(ReadOnlySpan<byte> key, int count) => (int)(((long)HashOf(key) * count) >> 32);

    public static Space SpaceOf(ReadOnlySpan<byte> key) => (Space)BinaryPrimitives.ReadInt64BigEndian(key);

    public static uint HashOf(ReadOnlySpan<byte> key) => BinaryPrimitives.ReadUInt32BigEndian(key[SpaceBytes..]);

    public static string NameOf(ReadOnlySpan<byte> namedKey) => Encoding.UTF8.GetString(namedKey[HeaderBytes..]);
}
