using System.Buffers.Binary;
using System.Buffers.Text;
using System.IO.Hashing;
using System.Text;
using Stator.Engine.ChangeLog;

namespace Stator.Features.Streams;

/// <summary>A reader's place in a shard. The text holds all of it, so it works on any server and after a restart.</summary>
/// <param name="Position">Null for the oldest record that is kept when the iterator is used.</param>
/// <param name="IssuedAt">A <see cref="Model.Timestamp"/>.</param>
internal sealed record ShardIterator(string StreamArn, int Shard, LogPosition? Position, long IssuedAt)
{
    /// <summary>DynamoDB Streams API Reference, "GetShardIterator".</summary>
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(15);

    private const string Version = "2";
    private const string Format1Version = "1";
    private const long NoStamp = -1;
    private const int StampOffset = sizeof(ushort);
    private const int OrdinalOffset = StampOffset + sizeof(long);
    private const int IssuedOffset = OrdinalOffset + sizeof(ushort);
    private const int ChecksumOffset = IssuedOffset + sizeof(long);
    private const int Bytes = ChecksumOffset + sizeof(uint);

    /// <summary>Whether format 1 gave it out. That left no trim marks, so only its age can show that the reader has fallen behind.</summary>
    public bool IsOfFormat1 { get; init; }

    /// <summary>Null unless <see cref="ToString"/> gave the text.</summary>
    public static ShardIterator? Parse(string text)
    {
        if (text.Split('|') is not [string arn, string version, string encoded]) return null;
        if (!Base64Url.IsValid(encoded, out int length) || length != Bytes) return null;
        ReadOnlySpan<byte> bytes = Base64Url.DecodeFromChars(encoded);
        long stamp = BinaryPrimitives.ReadInt64BigEndian(bytes[StampOffset..]);
        ShardIterator iterator = new(
            arn,
            BinaryPrimitives.ReadUInt16BigEndian(bytes),
            stamp < 0 ? null : new LogPosition(stamp, BinaryPrimitives.ReadUInt16BigEndian(bytes[OrdinalOffset..])),
            BinaryPrimitives.ReadInt64BigEndian(bytes[IssuedOffset..]))
        {
            IsOfFormat1 = version == Format1Version,
        };
        return iterator.ToString() == text ? iterator : null;
    }

    public override string ToString()
    {
        Span<byte> bytes = stackalloc byte[Bytes];
        BinaryPrimitives.WriteUInt16BigEndian(bytes, (ushort)Shard);
        BinaryPrimitives.WriteInt64BigEndian(bytes[StampOffset..], Position?.Stamp ?? NoStamp);
        BinaryPrimitives.WriteUInt16BigEndian(bytes[OrdinalOffset..], (ushort)(Position?.Ordinal ?? 0));
        BinaryPrimitives.WriteInt64BigEndian(bytes[IssuedOffset..], IssuedAt);
        XxHash32.Hash([.. Encoding.UTF8.GetBytes(StreamArn), .. bytes[..ChecksumOffset]], bytes[ChecksumOffset..]);
        return $"{StreamArn}|{(IsOfFormat1 ? Format1Version : Version)}|{Base64Url.EncodeToString(bytes)}";
    }
}
