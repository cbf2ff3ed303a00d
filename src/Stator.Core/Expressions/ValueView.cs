using Stator.Model;
using Stator.Storage;

namespace Stator.Expressions;

/// <summary>What an operand evaluates to. The default is a missing value.</summary>
/// <remarks>
/// A stored string or number, which is most of what filters test, stays as text in its record. Any other value has its
/// object. The view is kept small because it is copied several times for each test.
/// </remarks>
internal readonly ref struct ValueView
{
    private readonly AttributeValue? _value;
    private readonly ReadOnlySpan<byte> _text;

    public ValueView(AttributeValue? value) => (Type, _value) = (value?.Type, value);

    private ValueView(AttributeType type, ReadOnlySpan<byte> text)
    {
        Type = type;
        _text = text;
    }

    /// <summary>Null if the value is missing.</summary>
    public AttributeType? Type { get; }

    public bool HasBytes => Type is AttributeType.S or AttributeType.B;

    /// <summary>Of a string or binary.</summary>
    public ReadOnlySpan<byte> Bytes => _value is null ? _text : ((BytesValue)_value).Bytes;

    private Number Number => _value is null ? new StoredText(_text, hasEscapes: false).ToNumber() : ((NumberValue)_value).Number;

    /// <summary>The value that the scanner stands before.</summary>
    public static ValueView Read(scoped ref ItemScanner scanner)
    {
        AttributeType type = scanner.OpenValue();
        if (type == AttributeType.S) return new ValueView(type, scanner.ReadText().ToUtf8());
        if (type == AttributeType.N) return new ValueView(type, scanner.ReadText().Written);
        return new ValueView(StoredItemReader.ReadContent(ref scanner, type));
    }

    /// <summary>The order of two values, or null if they have none: one is missing, or they are not scalars of one type.</summary>
    public int? OrderTo(in ValueView other)
    {
        if (Type != other.Type) return null;
        if (Type == AttributeType.N) return Number.CompareTo(other.Number);
        return HasBytes ? Bytes.SequenceCompareTo(other.Bytes) : null;
    }

    /// <summary>A missing value equals nothing.</summary>
    public bool IsEqualTo(in ValueView other) => OrderTo(other) is { } order ? order == 0 : _value?.Equals(other._value) == true;

    public AttributeValue? ToValue() => _value ?? Type switch
    {
        AttributeType.S => new StringValue(_text.ToArray()),
        AttributeType.N => new NumberValue(Number),
        _ => null,
    };
}
