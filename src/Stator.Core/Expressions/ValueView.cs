using Stator.Model;
using Stator.Storage;

namespace Stator.Expressions;

/// <summary>What an operand evaluates to. The default is a missing value.</summary>
/// <remarks>
/// Strings and numbers, which are most of what filters test, need no <see cref="AttributeValue"/>: a string may be
/// the bytes of a record. Invariant: a value of any other type has its object.
/// </remarks>
internal readonly ref struct ValueView
{
    private readonly AttributeValue? _value;
    private readonly ReadOnlySpan<byte> _text;
    private readonly Number _number;

    public ValueView(AttributeValue? value) => (Type, _value) = (value?.Type, value);

    public ValueView(Number number) => (Type, _number) = (AttributeType.N, number);

    private ValueView(ReadOnlySpan<byte> text)
    {
        Type = AttributeType.S;
        _text = text;
    }

    /// <summary>Null if the value is missing.</summary>
    public AttributeType? Type { get; }

    public bool HasBytes => Type is AttributeType.S or AttributeType.B;

    /// <summary>Of a string or binary.</summary>
    public ReadOnlySpan<byte> Bytes => _value is null ? _text : ((BytesValue)_value).Bytes;

    private Number Number => _value is null ? _number : ((NumberValue)_value).Number;

    /// <summary>The value that the scanner stands before.</summary>
    public static ValueView Read(ItemScanner scanner) => scanner.OpenValue() switch
    {
        AttributeType.S => new ValueView(scanner.ReadText().ToUtf8()),
        AttributeType.N => new ValueView(scanner.ReadText().ToNumber()),
        AttributeType type => new ValueView(StoredItemReader.ReadContent(ref scanner, type)),
    };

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
        AttributeType.N => new NumberValue(_number),
        _ => null,
    };
}
