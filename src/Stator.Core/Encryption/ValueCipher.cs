using System.Security.Cryptography;
using Stator.Model;
using Stator.Storage;

namespace Stator.Encryption;

/// <summary>Encrypts and decrypts labelled values with AES-256-GCM. Not safe for concurrent use.</summary>
/// <remarks>
/// A sealed value is its label, a nonce, the ciphertext and the tag. The nonce is a keyed hash of the content, so sealing is
/// deterministic: a precondition on a value can be sealed and compared by a store that has no key. Two different contents share
/// a nonce no more often than with random ones, and every record differs by its stamp.
/// </remarks>
internal sealed class ValueCipher(MasterKey master) : IDisposable
{
    private const int NonceBytes = 12;
    private const int TagBytes = 16;
    private const int ContentStart = Confidential.LabelBytes + NonceBytes;
    private const int MaxCachedKeys = 64;

    private readonly Dictionary<Space, (AesGcm Cipher, IncrementalHash Nonces)> _keys = [];

    public byte[] Seal(ReadOnlySpan<byte> value)
    {
        (AesGcm cipher, IncrementalHash nonces) = KeyOf(value);
        ReadOnlySpan<byte> content = value[Confidential.LabelBytes..];
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        nonces.AppendData(content);
        nonces.GetHashAndReset(hash);

        byte[] result = new byte[ContentStart + content.Length + TagBytes];
        value[..Confidential.LabelBytes].CopyTo(result);
        result[0] = Confidential.Sealed;
        hash[..NonceBytes].CopyTo(result.AsSpan(Confidential.LabelBytes));
        cipher.Encrypt(hash[..NonceBytes], content, result.AsSpan(ContentStart..^TagBytes), result.AsSpan(^TagBytes));
        return result;
    }

    /// <exception cref="StoreException">The value is damaged, or is not of this master key.</exception>
    public byte[] Open(ReadOnlySpan<byte> value)
    {
        if (value.Length < ContentStart + TagBytes) throw StoreException.Damage(EncryptionErrors.Undecryptable);
        byte[] result = new byte[value.Length - NonceBytes - TagBytes];
        value[..Confidential.LabelBytes].CopyTo(result);
        result[0] = Confidential.Open;
        try
        {
            KeyOf(value).Cipher.Decrypt(
                value[Confidential.LabelBytes..ContentStart], value[ContentStart..^TagBytes], value[^TagBytes..], result.AsSpan(Confidential.LabelBytes));
            return result;
        }
        catch (AuthenticationTagMismatchException cause)
        {
            throw StoreException.Damage(EncryptionErrors.Undecryptable, cause);
        }
    }

    public void Dispose()
    {
        foreach ((AesGcm cipher, IncrementalHash nonces) in _keys.Values)
        {
            cipher.Dispose();
            nonces.Dispose();
        }
        _keys.Clear();
    }

    private (AesGcm Cipher, IncrementalHash Nonces) KeyOf(ReadOnlySpan<byte> value)
    {
        Space id = Confidential.KeyOf(value)!.Value;
        if (_keys.TryGetValue(id, out (AesGcm, IncrementalHash) key)) return key;
        if (_keys.Count == MaxCachedKeys) Dispose();
        return _keys[id] = (new AesGcm(master.CipherKeyOf(id), TagBytes), IncrementalHash.CreateHMAC(HashAlgorithmName.SHA256, master.NonceKeyOf(id)));
    }
}
