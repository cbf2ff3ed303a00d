using System.Security.Cryptography;

namespace Stator.Postgres;

/// <summary>
/// A store key as the table <c>entries</c> holds it. A B-tree entry has at most 2,704 bytes, and a key may have five
/// times that.
/// </summary>
/// <remarks>
/// The index has the head, which orders the keys, and a digest of the tail, which tells apart those with one head. A
/// scan sorts the keys of each head by tail. Nearly all keys are all head, with an empty digest and tail.
/// </remarks>
internal readonly record struct RowKey(Bucket Bucket, byte[] Head, byte[] Digest, byte[] Tail)
{
    /// <summary>
    /// Leaves room in an index entry for the digest, the slot and their headers. It is part of the stored format.
    /// </summary>
    private const int MaxHeadBytes = 2600;

    public static RowKey Of(byte[] key) => key.Length <= MaxHeadBytes
        ? new RowKey(Bucket.Of(key), key, [], [])
        : new RowKey(Bucket.Of(key), key[..MaxHeadBytes], SHA256.HashData(key.AsSpan(MaxHeadBytes)), key[MaxHeadBytes..]);
}
