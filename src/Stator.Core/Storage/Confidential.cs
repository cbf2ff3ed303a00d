using System.Buffers.Binary;
using Stator.Model;

namespace Stator.Storage;

/// <summary>The label on a value that must be encrypted before it is stored: a marker byte, then an id.</summary>
/// <remarks>
/// The label travels with the bytes, so a record that is copied to an index, a log or a backup stays confidential
/// without the copier knowing. The store that encrypts seals a value marked <see cref="Open"/> under the key of the
/// space that it goes to, whatever its id. On the way up it gives the id of the key that opened the value, so that a
/// precondition can be sealed to the same bytes. Invariant: no other value in an allocated space starts with one of the
/// markers, and no stored one with <see cref="Open"/>.
/// </remarks>
internal static class Confidential
{
    public const byte Open = 0xE0;

    /// <summary>Sealed by format 1, with nothing that ties it to its place.</summary>
    public const byte SealedUnbound = 0xE1;

    /// <summary>Sealed, and bound to its key in the store.</summary>
    public const byte Sealed = 0xE2;

    /// <summary>
    /// Sealed, and bound to as much of a log entry's key as is known before the store gives it a stamp.
    /// </summary>
    public const byte SealedAppend = 0xE3;

    public const int LabelBytes = 1 + sizeof(long);

    /// <summary>The id in the value's label, or null if it has no label.</summary>
    public static Space? KeyIdOf(ReadOnlySpan<byte> value)
    {
        bool hasLabel = value.Length >= LabelBytes && value[0] is >= Open and <= SealedAppend;
        return hasLabel ? (Space)BinaryPrimitives.ReadInt64BigEndian(value[1..]) : null;
    }

    /// <summary>The value labelled for a key, or with no label if <paramref name="key"/> is null.</summary>
    public static byte[] Label(byte[] value, Space? key)
    {
        if (KeyIdOf(value) == key) return value;
        if (key is null) return ContentOf(value).ToArray();
        Span<byte> id = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(id, (long)key);
        return [Open, .. id, .. ContentOf(value)];
    }

    /// <summary>The value without its label.</summary>
    /// <exception cref="StoreException">It is still encrypted, because this server has no key.</exception>
    public static ReadOnlySpan<byte> ContentOf(ReadOnlySpan<byte> value) => value switch
    {
        [Open, ..] when value.Length >= LabelBytes => value[LabelBytes..],
        [SealedUnbound or Sealed or SealedAppend, ..] => throw StoreException.ToldToClient(EncryptionErrors.KeyMissing),
        _ => value,
    };
}
