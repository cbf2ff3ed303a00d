using System.Buffers.Binary;
using System.Buffers.Text;
using System.IO.Hashing;
using System.Text.Json;
using Stator.Model;

namespace Stator.Features.PartiQL;

/// <summary>Where a SELECT goes on from. It holds all that is needed, so any server can take it, also after a restart.</summary>
/// <remarks>Its text is the Base64 of a hash of the statement and its parameters, the partition's number in a byte, and the key's JSON.</remarks>
/// <param name="Partition">A position in <see cref="SelectPlan.Partitions"/>.</param>
/// <param name="LastKey">The last key that was read in that partition, if any was.</param>
internal readonly record struct NextToken(int Partition, Item? LastKey)
{
    private const int HeaderBytes = sizeof(ulong) + 1;

    /// <exception cref="ApiException">The text is no token, or is one for another statement.</exception>
    public static NextToken Parse(string text, StatementRequest request)
    {
        if (!Base64.IsValid(text, out int length) || length < HeaderBytes) throw StatementErrors.BadNextToken();
        byte[] bytes = Convert.FromBase64String(text);
        if (BinaryPrimitives.ReadUInt64BigEndian(bytes) != FingerprintOf(request)) throw StatementErrors.NextTokenOfAnotherRequest();
        try
        {
            return new NextToken(bytes[sizeof(ulong)], length == HeaderBytes ? null : ItemJsonReader.ReadItem(bytes.AsSpan(HeaderBytes)));
        }
        catch (Exception fault) when (fault is JsonException or ApiException)
        {
            throw StatementErrors.BadNextToken();
        }
    }

    public string Format(StatementRequest request)
    {
        byte[] bytes = LastKey is null ? new byte[HeaderBytes] : ItemJsonWriter.ToBytes(LastKey, headroom: HeaderBytes);
        BinaryPrimitives.WriteUInt64BigEndian(bytes, FingerprintOf(request));
        bytes[sizeof(ulong)] = checked((byte)Partition);
        return Convert.ToBase64String(bytes);
    }

    private static ulong FingerprintOf(StatementRequest request) => XxHash3.HashToUInt64(ItemJsonWriter.ToBytes(
        Item.Of(new NamedValue("Statement", new ListValue([new StringValue(request.Text), .. request.Parameters])))));
}
