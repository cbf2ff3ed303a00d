using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Transactions;

/// <summary>A transaction's <c>ClientRequestToken</c>. It is stored in the transaction's own commit, so it survives what that survives.</summary>
/// <remarks>The stored value is the token's expiry, as a <see cref="Timestamp"/>, then the request's fingerprint.</remarks>
/// <param name="Fingerprint">A hash of the whole request that does not depend on white space or the order of members.</param>
internal sealed record RequestToken(string Text, UInt128 Fingerprint)
{
    private const int StoredBytes = sizeof(long) + 16;

    public static RequestToken? Read(Member body) =>
        body["ClientRequestToken"].Text(1, Limits.MaxRequestTokenLength) is { } text ? new RequestToken(text, FingerprintOf(body)) : null;

    /// <summary>The fingerprint of a request's body.</summary>
    public static UInt128 FingerprintOf(Member body)
    {
        Utf8JsonReader reader = new(body.RawJson(), new JsonReaderOptions { MaxDepth = ItemJsonReader.MaxJsonDepth });
        reader.Read();
        return FingerprintOf(ref reader);
    }

    public static bool HasExpired(ReadOnlySpan<byte> stored, long now) => BinaryPrimitives.ReadInt64BigEndian(stored) <= now;

    public byte[] StoreKeyIn(string region)
    {
        byte[] name = Encoding.UTF8.GetBytes($"{region}/{Text}");
        return StoreKey.Of(Space.RequestTokens, StoreKey.Hash(name), name);
    }

    /// <summary>Whether this same request has been carried out within the token's lifetime.</summary>
    /// <exception cref="ApiException">Another request has used the token.</exception>
    public bool IsRepeatOf(byte[]? stored, long now)
    {
        if (stored is null || HasExpired(stored, now)) return false;
        return BinaryPrimitives.ReadUInt128BigEndian(stored.AsSpan(sizeof(long))) == Fingerprint ? true : throw TransactionErrors.TokenReused();
    }

    public byte[] ValueToStore(long now)
    {
        byte[] value = new byte[StoredBytes];
        BinaryPrimitives.WriteInt64BigEndian(value, now + Timestamp.From(Limits.RequestTokenLifetime));
        BinaryPrimitives.WriteUInt128BigEndian(value.AsSpan(sizeof(long)), Fingerprint);
        return value;
    }

    /// <summary>A container's hash is a sum over its children, each hashed with its name or position. The JSON depth is bounded.</summary>
    private static UInt128 FingerprintOf(ref Utf8JsonReader reader)
    {
        JsonTokenType kind = reader.TokenType;
        if (kind is not (JsonTokenType.StartObject or JsonTokenType.StartArray)) return XxHash128.HashToUInt128(reader.ValueSpan, (long)kind);

        UInt128 sum = (uint)kind;
        Span<byte> child = stackalloc byte[16];
        for (long position = 0; reader.Read() && reader.TokenType is not (JsonTokenType.EndObject or JsonTokenType.EndArray); position++)
        {
            long place = position;
            if (kind == JsonTokenType.StartObject)
            {
                place = (long)XxHash3.HashToUInt64(reader.ValueSpan);
                reader.Read();
            }
            BinaryPrimitives.WriteUInt128BigEndian(child, FingerprintOf(ref reader));
            sum += XxHash128.HashToUInt128(child, place);
        }
        return sum;
    }
}
