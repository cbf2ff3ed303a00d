using System.Buffers.Binary;
using System.Security.Cryptography;
using Stator.Engine.ChangeLog;
using Stator.Storage;

namespace Stator.Features.Encryption;

/// <summary>
/// Encrypts and decrypts values with AES-256-GCM, with their place in the store as associated data. Not safe for
/// concurrent use.
/// </summary>
/// <remarks>
/// A sealed value is its label, a nonce, the ciphertext and the tag. The nonce is a keyed hash of the place and the
/// content, so sealing is deterministic: a precondition on a value can be sealed and compared by a store that has no
/// key. Two different inputs share a nonce no more often than with random ones, and every record differs by its stamp.
/// </remarks>
internal sealed class ValueCipher(MasterKey master) : IDisposable
{
    private const int NonceBytes = 12;
    private const int TagBytes = 16;
    private const int AppendHeaderBytes = Confidential.LabelBytes + sizeof(long);
    private const int MaxCachedKeys = 256;

    private readonly Dictionary<Space, (AesGcm Cipher, IncrementalHash Nonces)> _keys = [];

    public byte[] Seal(ReadOnlySpan<byte> content, Space keyId, ReadOnlySpan<byte> storeKey) =>
        Seal(Confidential.Sealed, Confidential.LabelBytes, content, keyId, storeKey);

    /// <summary>
    /// Binds an entry to its shard, to its place in its commit, and to stamps from <paramref name="earliestStamp"/> on.
    /// </summary>
    public byte[] SealAppend(ReadOnlySpan<byte> content, Space keyId, ReadOnlySpan<byte> shard, long earliestStamp, int ordinal)
    {
        byte[] place = PlaceOfAppend(shard, earliestStamp, ordinal);
        byte[] result = Seal(Confidential.SealedAppend, AppendHeaderBytes, content, keyId, place);
        BinaryPrimitives.WriteInt64BigEndian(result.AsSpan(Confidential.LabelBytes), earliestStamp);
        return result;
    }

    /// <summary>The bytes that format 1 stored, for a precondition on a value that has not been resealed yet.</summary>
    public byte[] SealUnbound(ReadOnlySpan<byte> content, Space table) =>
        Seal(Confidential.SealedUnbound, Confidential.LabelBytes, content, table, place: []);

    /// <summary>
    /// The content, labelled <see cref="Confidential.Open"/>. Null if it is damaged, or was sealed for another place.
    /// </summary>
    public byte[]? Open(ReadOnlySpan<byte> value, ReadOnlySpan<byte> storeKey) => value switch
    {
        [Confidential.Sealed, ..] => Open(value, Confidential.LabelBytes, storeKey),
        [Confidential.SealedAppend, ..] => OpenAppend(value, storeKey),
        [Confidential.SealedUnbound, ..] => Open(value, Confidential.LabelBytes, place: []),
        _ => null,
    };

    public void Dispose()
    {
        foreach ((AesGcm cipher, IncrementalHash nonces) in _keys.Values)
        {
            cipher.Dispose();
            nonces.Dispose();
        }

        _keys.Clear();
    }

    /// <summary>
    /// No key in the store starts with the marker, so neither kind of sealed value can pass for the other.
    /// </summary>
    private static byte[] PlaceOfAppend(ReadOnlySpan<byte> shard, long earliestStamp, int ordinal) =>
        [Confidential.SealedAppend, .. Commit.LogKey(shard, earliestStamp, ordinal)];

    private byte[] Seal(byte marker, int headerBytes, ReadOnlySpan<byte> content, Space keyId, ReadOnlySpan<byte> place)
    {
        (AesGcm cipher, IncrementalHash nonces) = KeysOf(keyId);
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        if (!place.IsEmpty)
        {
            BinaryPrimitives.WriteInt32BigEndian(hash, place.Length);
            nonces.AppendData(hash[..sizeof(int)]);
            nonces.AppendData(place);
        }

        nonces.AppendData(content);
        nonces.GetHashAndReset(hash);

        int contentStart = headerBytes + NonceBytes;
        byte[] result = new byte[contentStart + content.Length + TagBytes];
        result[0] = marker;
        BinaryPrimitives.WriteInt64BigEndian(result.AsSpan(1), (long)keyId);
        hash[..NonceBytes].CopyTo(result.AsSpan(headerBytes));
        cipher.Encrypt(hash[..NonceBytes], content, result.AsSpan(contentStart..^TagBytes), result.AsSpan(^TagBytes), place);
        return result;
    }

    private byte[]? OpenAppend(ReadOnlySpan<byte> value, ReadOnlySpan<byte> storeKey)
    {
        if (value.Length < AppendHeaderBytes || storeKey.Length != Commit.LogKeyBytes) return null;
        long earliestStamp = BinaryPrimitives.ReadInt64BigEndian(value[Confidential.LabelBytes..]);
        (long stamp, int ordinal) = LogPosition.Of(storeKey);
        if (stamp < earliestStamp) return null;
        return Open(value, AppendHeaderBytes, PlaceOfAppend(storeKey[..StoreKey.HeaderBytes], earliestStamp, ordinal));
    }

    private byte[]? Open(ReadOnlySpan<byte> value, int headerBytes, ReadOnlySpan<byte> place)
    {
        int contentStart = headerBytes + NonceBytes;
        if (value.Length < contentStart + TagBytes) return null;
        ReadOnlySpan<byte> ciphertext = value[contentStart..^TagBytes];
        byte[] result = new byte[Confidential.LabelBytes + ciphertext.Length];
        value[..Confidential.LabelBytes].CopyTo(result);
        result[0] = Confidential.Open;
        try
        {
            AesGcm cipher = KeysOf(Confidential.KeyIdOf(value)!.Value).Cipher;
            ReadOnlySpan<byte> nonce = value[headerBytes..contentStart];
            ReadOnlySpan<byte> tag = value[^TagBytes..];
            cipher.Decrypt(nonce, ciphertext, tag, result.AsSpan(Confidential.LabelBytes), place);
            return result;
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }

    private (AesGcm Cipher, IncrementalHash Nonces) KeysOf(Space id)
    {
        if (_keys.TryGetValue(id, out (AesGcm, IncrementalHash) keys)) return keys;
        if (_keys.Count == MaxCachedKeys) Dispose();
        AesGcm cipher = new(master.CipherKeyOf(id), TagBytes);
        IncrementalHash nonces = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA256, master.NonceKeyOf(id));
        return _keys[id] = (cipher, nonces);
    }
}
