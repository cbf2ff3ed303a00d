using System.Text;

namespace Stator.Model;

internal readonly record struct NamedValue(string Name, AttributeValue Value);

/// <summary>An immutable set of named values: an item, a key, or the members of a map.</summary>
/// <remarks>Invariant: the attributes are sorted by name and distinct, so lookup is a binary search and the JSON is canonical.</remarks>
internal sealed class Item : IEquatable<Item>
{
    public static readonly Item Empty = new([]);

    private readonly NamedValue[] _attributes;

    private Item(NamedValue[] sorted)
    {
        _attributes = sorted;
        foreach ((string name, AttributeValue value) in sorted) Size += Encoding.UTF8.GetByteCount(name) + value.Size;
    }

    public ReadOnlySpan<NamedValue> Attributes => _attributes;

    public string[] Names => Array.ConvertAll(_attributes, attribute => attribute.Name);

    public int Count => _attributes.Length;

    /// <summary>The size that DynamoDB bills and limits: names and values.</summary>
    public int Size { get; }

    /// <summary>The levels taken by the deepest attribute.</summary>
    public int Depth => Count == 0 ? 0 : _attributes.Max(attribute => attribute.Value.Depth);

    public AttributeValue? this[string name] => IndexOf(name) is >= 0 and int index ? _attributes[index].Value : null;

    /// <summary>Makes an item from attributes in any order. Of two with one name the later counts, as in a JSON object.</summary>
    public static Item Of(params ReadOnlySpan<NamedValue> attributes)
    {
        NamedValue[] sorted = attributes.ToArray();
        if (IsStrictlyAscending(sorted)) return new Item(sorted);
        Array.Sort(sorted, static (left, right) => string.CompareOrdinal(left.Name, right.Name));
        if (IsStrictlyAscending(sorted)) return new Item(sorted);

        NamedValue[] latestFirst = attributes.ToArray();
        Array.Reverse(latestFirst);
        return Of([.. latestFirst.DistinctBy(attribute => attribute.Name)]);
    }

    /// <summary>This item with the attribute set, or without it if <paramref name="value"/> is null.</summary>
    public Item With(string name, AttributeValue? value)
    {
        int index = IndexOf(name);
        ReadOnlySpan<NamedValue> before = Attributes[..(index >= 0 ? index : ~index)];
        ReadOnlySpan<NamedValue> after = Attributes[(index >= 0 ? index + 1 : ~index)..];
        return new Item(value is null ? [.. before, .. after] : [.. before, new NamedValue(name, value), .. after]);
    }

    /// <summary>Those of the named attributes that this item has.</summary>
    public Item Only(IReadOnlySet<string> names) => new(Array.FindAll(_attributes, attribute => names.Contains(attribute.Name)));

    public bool Equals(Item? other) => other is not null && Size == other.Size && Attributes.SequenceEqual(other.Attributes);

    public override bool Equals(object? obj) => Equals(obj as Item);

    public override int GetHashCode()
    {
        HashCode hash = default;
        foreach (NamedValue attribute in _attributes) hash.Add(attribute);
        return hash.ToHashCode();
    }

    public override string ToString() => Encoding.UTF8.GetString(ItemJsonWriter.ToBytes(this));

    private static bool IsStrictlyAscending(NamedValue[] attributes)
    {
        for (int i = 1; i < attributes.Length; i++)
        {
            if (string.CompareOrdinal(attributes[i - 1].Name, attributes[i].Name) >= 0) return false;
        }
        return true;
    }

    private int IndexOf(string name) => Attributes.BinarySearch(new SoughtName(name));

    private readonly struct SoughtName(string name) : IComparable<NamedValue>
    {
        public int CompareTo(NamedValue other) => string.CompareOrdinal(name, other.Name);
    }
}
