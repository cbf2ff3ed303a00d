using System.Buffers.Binary;
using System.Text.Json;
using System.Text.Json.Serialization;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Expiry;

/// <summary>A table's time to live, and the layout of the index that finds its expired items without a scan.</summary>
/// <remarks>
/// An entry has no value. Its key is the time of expiry in epoch milliseconds, then the item's key without its space.
/// </remarks>
/// <param name="Index">The space of the entries. Each enabling has a new one.</param>
/// <param name="Shards">
/// The entries are spread as those of a log with so many shards, which keeps each on its item's node.
/// </param>
internal sealed record ExpirySetting(string Attribute, Space Index, int Shards = 1)
{
    /// <summary>
    /// DynamoDB Developer Guide, "Computing time to live": a time more than this many years ago is ignored.
    /// </summary>
    private const int MaxYearsAgo = 5;

    public static TableSetting<ExpirySetting> Stored { get; } = new("expiry", () => ExpiryJson.Default.ExpirySetting);

    public static void WriteDescription(Utf8JsonWriter writer, TableDefinition table)
    {
        ExpirySetting? setting = Stored.Of(table);
        writer.WriteStartObject("TimeToLiveDescription");
        writer.WriteString("TimeToLiveStatus", setting is null ? "DISABLED" : "ENABLED");
        if (setting is not null) writer.WriteString("AttributeName", setting.Attribute);
        writer.WriteEndObject();
    }

    public static byte[] ItemKeyOf(ReadOnlySpan<byte> entryKey, Space table)
    {
        ReadOnlySpan<byte> rest = entryKey[(StoreKey.HeaderBytes + sizeof(long))..];
        return StoreKey.Of(table, BinaryPrimitives.ReadUInt32BigEndian(rest), rest[sizeof(uint)..]);
    }

    /// <summary>The key of an item's entry, or null if the item can never expire.</summary>
    public byte[]? EntryKeyOf(Item? item, ReadOnlySpan<byte> itemKey)
    {
        if (item?[Attribute] is not NumberValue { Number.Sign: > 0 } seconds) return null;
        double milliseconds = Math.Ceiling(seconds.Number.ToDouble() * 1000);
        if (milliseconds > DateTimeOffset.MaxValue.ToUnixTimeMilliseconds()) return null;
        return KeyAt(new LogDefinition(Index, Shards).ShardOf(itemKey), (long)milliseconds, itemKey[StoreKey.SpaceBytes..]);
    }

    public static DateTimeOffset TimeOf(ReadOnlySpan<byte> entryKey) =>
        DateTimeOffset.FromUnixTimeMilliseconds(BinaryPrimitives.ReadInt64BigEndian(entryKey[StoreKey.HeaderBytes..]));

    /// <summary>
    /// In each shard, the entries that are not too old to count at <paramref name="now"/>, up to and with those of a
    /// time.
    /// </summary>
    public IEnumerable<KeyRange> EntriesUntil(DateTimeOffset last, DateTimeOffset now)
    {
        long oldest = Math.Max(0, now.AddYears(-MaxYearsAgo).ToUnixTimeMilliseconds());
        long end = last.ToUnixTimeMilliseconds() + 1;
        return Enumerable.Range(0, Shards).Select(shard => new KeyRange(KeyAt(shard, oldest, []), KeyAt(shard, end, [])));
    }

    private byte[] KeyAt(int shard, long milliseconds, ReadOnlySpan<byte> rest)
    {
        Span<byte> time = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(time, milliseconds);
        return [.. new LogDefinition(Index, Shards).Shard(shard), .. time, .. rest];
    }
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(ExpirySetting))]
[JsonSerializable(typeof(ExpiryProgress))]
internal sealed partial class ExpiryJson : JsonSerializerContext;
