using System.Buffers;
using System.Collections.Immutable;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Tables;

/// <summary>How the store keys of a table's items, or of an index's entries, are made from attributes.</summary>
/// <remarks>After the header come the partition key, the sort key and, to make an index's keys unique, the rest of the table's key.</remarks>
internal sealed class KeyLayout
{
    private const int StackBytes = 512;

    public KeyLayout(Space space, KeyDefinition key, KeyDefinition tableKey)
    {
        (Space, Key) = (space, key);
        Attributes = [.. key.Attributes.Union(tableKey.Attributes)];
        Names = Attributes.Select(attribute => attribute.Name).ToHashSet();
    }

    public Space Space { get; }

    public KeyDefinition Key { get; }

    /// <summary>The attributes that make up a store key, in order. A <c>LastEvaluatedKey</c> has exactly these.</summary>
    public ImmutableArray<KeyAttribute> Attributes { get; }

    public IReadOnlySet<string> Names { get; }

    /// <summary>Whether the key has the layout's attributes, with their types, and no others.</summary>
    public bool Matches(Item key)
    {
        foreach ((string name, AttributeType type) in Attributes)
        {
            if (key[name]?.Type != type) return false;
        }
        return key.Count == Attributes.Length;
    }

    /// <summary>The store key of an item that has valid values for all of the layout's attributes.</summary>
    public byte[] Encode(Item item) => Encode(item, Attributes.Length);

    /// <summary>The start of the store keys that share the first attributes, which include the whole partition key.</summary>
    public byte[] Encode(Item item, int attributeCount)
    {
        int maxLength = 0;
        for (int i = 0; i < attributeCount; i++) maxLength += KeyCodec.MaxLength(ValueAt(item, i));
        byte[]? rented = maxLength > StackBytes ? ArrayPool<byte>.Shared.Rent(maxLength) : null;
        Span<byte> parts = rented ?? stackalloc byte[StackBytes];

        int length = 0;
        uint hash = 0;
        for (int i = 0; i < attributeCount; i++)
        {
            length += KeyCodec.WritePart(ValueAt(item, i), parts[length..]);
            if (i == Key.Partition.Length - 1) hash = StoreKey.Hash(parts[..length]);
        }
        byte[] key = StoreKey.Of(Space, hash, parts[..length]);
        if (rented is not null) ArrayPool<byte>.Shared.Return(rented);
        return key;
    }

    /// <summary>The first of the key's own attributes whose value in the item is not allowed in a key. An absent one is no fault.</summary>
    public KeyFault? FindFault(Item item) =>
        FindFault(item, Key.Partition, Limits.MaxPartitionKeyBytes) ?? FindFault(item, Key.Sort, Limits.MaxSortKeyBytes);

    private static KeyFault? FindFault(Item item, ImmutableArray<KeyAttribute> attributes, int maxBytes)
    {
        int size = 0;
        foreach ((string name, AttributeType type) in attributes)
        {
            if (item[name] is not { } value) continue;
            size += value.Size;
            if (value.Type != type || value.Size == 0 || size > maxBytes) return new KeyFault(name, type, value, maxBytes);
        }
        return null;
    }

    private ScalarValue ValueAt(Item item, int position) => (ScalarValue)item[Attributes[position].Name]!;
}
