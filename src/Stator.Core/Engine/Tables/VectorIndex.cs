using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Stator.Model;
using Stator.Storage;

namespace Stator.Engine.Tables;

/// <summary>A vector index: for each item that has a vector, the numbers packed for a search to run through.</summary>
/// <remarks>
/// An entry's key is a prefix, which is the index's space and the HASH value if it has one, and then the item's store
/// key without its space. So a search reads one range, can split it by the items' hashes, and knows each entry's item.
/// An entry's value is an <see cref="ItemRecord"/> of the search schema's attributes, and then the floats. It leaves
/// out the rest of the projection, which would slow every search for the sake of the few items that it returns.
/// </remarks>
internal sealed class VectorIndex : TableIndex
{
    /// <summary>Every number below this power of ten is within the range of a float.</summary>
    private const int SafeMagnitude = 38;

    private readonly KeyLayout _tableLayout;
    private readonly HashSet<string> _searchable;

    public VectorIndex(IndexDefinition definition, KeyDefinition tableKey)
        : base(definition, tableKey, alwaysProjected: [definition.Vector!.Attribute, .. definition.Vector.SearchSchema.Select(each => each.Name)])
    {
        Vector = definition.Vector;
        _tableLayout = new KeyLayout(definition.Id, tableKey, tableKey);
        _searchable = [.. Vector.SearchSchema.Select(attribute => attribute.Name)];
    }

    public VectorDefinition Vector { get; }

    /// <summary>The HASH element of the search schema, if it has one.</summary>
    public KeyAttribute? Hash => Layout.Key.Partition.FirstOrDefault();

    public override bool StoresItemRecords => false;

    /// <summary>What a vector takes when it is packed, and what DynamoDB bills for it.</summary>
    public int VectorBytes => Vector.Dimensions * sizeof(float);

    public static bool FitsFloat(AttributeValue value) =>
        value is NumberValue { Number: var number } && (number.Magnitude < SafeMagnitude || float.IsFinite((float)number.ToDouble()));

    /// <summary>
    /// Packs numbers that each <see cref="FitsFloat"/>. For the cosine they are scaled to length one, which makes it a
    /// dot product that cannot overflow.
    /// </summary>
    public float[] Pack(IEnumerable<AttributeValue> numbers)
    {
        float[] floats = [.. numbers.Select(number => (float)((NumberValue)number).Number.ToDouble())];
        if (Vector.Distance != DistanceFunction.Cosine) return floats;
        double length = Math.Sqrt(floats.Sum(each => (double)each * each));
        return length == 0 ? floats : Array.ConvertAll(floats, each => (float)(each / length));
    }

    /// <summary>The start of the keys of the entries that have the HASH value in <paramref name="item"/>.</summary>
    public byte[] PrefixOf(Item item) =>
        Hash is null ? StoreKey.PrefixOf(Layout.Space) : Layout.Encode(item, attributeCount: 1);

    /// <summary>One of <paramref name="count"/> ranges of about equal size that together hold the keys with a prefix.</summary>
    public KeyRange Segment(byte[] prefix, int index, int count)
    {
        if (Hash is null) return KeyRange.Segment(Layout.Space, index, count);
        return new KeyRange(StartOf(index), index + 1 == count ? KeyRange.StartingWith(prefix).End : StartOf(index + 1));

        byte[] StartOf(int part)
        {
            byte[] start = [.. prefix, .. new byte[sizeof(uint)]];
            BinaryPrimitives.WriteUInt32BigEndian(start.AsSpan(prefix.Length), StoreKey.FirstHashOfPart(part, count));
            return start;
        }
    }

    /// <summary>The floats of a stored entry. Every platform that Stator runs on is little-endian.</summary>
    /// <exception cref="StoreException">The entry is damaged.</exception>
    public ReadOnlySpan<float> FloatsOf(ReadOnlySpan<byte> entry)
    {
        ReadOnlySpan<byte> tail = new ItemRecord(entry).Json;
        if (tail.Length <= VectorBytes) throw StoreException.Damage("An entry of a vector index is damaged.", null);
        return MemoryMarshal.Cast<byte, float>(tail[^VectorBytes..]);
    }

    /// <summary>The attributes of the search schema in a stored entry.</summary>
    public Item SearchableOf(ReadOnlySpan<byte> entry) => new ItemRecord(entry[..^VectorBytes]).ToItem();

    /// <summary>By how much less than its size DynamoDB bills for the item, because it counts a vector as packed.</summary>
    public int DiscountOn(Item item) => item[Vector.Attribute] is { } vector && FindFaultInVector(vector) is null ? vector.Size - VectorBytes : 0;

    /// <remarks>An item from before the index was added may hold a value that a write would now be refused for.</remarks>
    public override byte[]? EntryKeyOf(Item? item)
    {
        if (item?[Vector.Attribute] is not { } vector || FindFaultInVector(vector) is not null) return null;
        if (Hash is { } hash && (item[hash.Name] is null || Layout.FindFault(item) is not null)) return null;
        return [.. PrefixOf(item), .. _tableLayout.Encode(item).AsSpan(StoreKey.SpaceBytes)];
    }

    /// <remarks>Only an item with a valid vector has an entry, so the vector is not checked again.</remarks>
    public override int SizeOf(Item entry) => entry.Size - entry[Vector.Attribute]!.Size + VectorBytes;

    public override byte[] Encode(Item entry, WriteOrigin origin)
    {
        float[] floats = Pack(((ListValue)entry[Vector.Attribute]!).Elements);
        return [.. ItemRecord.Encode(entry.Only(_searchable), origin, SizeOf(entry)), .. MemoryMarshal.AsBytes(floats.AsSpan())];
    }

    public override bool IsRecordOf(byte[] record, Item entry) =>
        Confidential.ContentOf(record).SequenceEqual(Encode(entry, new ItemRecord(record).Origin));

    public override ApiException? FindOwnFault(Item item, Item? old)
    {
        foreach ((string name, AttributeType type) in Vector.SearchSchema)
        {
            if (NewValueOf(name) is { } value && value.Type != type) return VectorErrors.SchemaAttributeHasWrongType(name, type, value.Type, Name);
        }

        return NewValueOf(Vector.Attribute) is { } vector ? FindFaultInVector(vector) : null;

        AttributeValue? NewValueOf(string attribute) => item[attribute] is { } value && !value.Equals(old?[attribute]) ? value : null;
    }

    private ApiException? FindFaultInVector(AttributeValue vector)
    {
        if (vector is not ListValue { Elements: var numbers }) return VectorErrors.NotAList(Vector.Attribute, Name);
        if (numbers.Length != Vector.Dimensions) return VectorErrors.WrongLength(Vector.Attribute, Vector.Dimensions, numbers.Length, Name);
        for (int position = 0; position < numbers.Length; position++)
        {
            if (FitsFloat(numbers[position])) continue;
            return numbers[position] is NumberValue
                ? VectorErrors.ElementOutOfRange(Vector.Attribute, position, Name)
                : VectorErrors.ElementNotANumber(Vector.Attribute, position, numbers[position].Type, Name);
        }

        return null;
    }
}
