using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Stator.Model;

namespace Stator.Storage;

/// <summary>A position in the canonical JSON of a record, which it walks without allocating. A copy walks on by itself.</summary>
/// <remarks>
/// It knows only what <see cref="ItemJsonWriter"/> writes: no white space, one type in each value, and names in order.
/// Every step moves forward or throws <see cref="ItemRecord.Damaged"/>, and nesting is bounded, so it ends on any bytes.
/// </remarks>
internal ref struct ItemScanner
{
    private readonly ReadOnlySpan<byte> _json;
    private int _position;
    private int _level;

    /// <summary>Starts before the item's members.</summary>
    public ItemScanner(ReadOnlySpan<byte> json)
    {
        // Most walks stop early, and would not otherwise notice a record that was cut short.
        if (!json.EndsWith((byte)'}')) throw ItemRecord.Damaged();
        _json = json;
    }

    /// <summary>Reads the start of a value, such as <c>{"S":</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public AttributeType OpenValue()
    {
        if (++_level > Limits.MaxNestingLevels) throw ItemRecord.Damaged();
        if (TryTake("{\"S\":"u8)) return AttributeType.S;
        if (TryTake("{\"N\":"u8)) return AttributeType.N;
        return OpenOtherValue();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CloseValue()
    {
        Take('}');
        _level--;
    }

    /// <summary>Enters the item, or a map that has been opened.</summary>
    public void EnterMembers() => Take('{');

    /// <summary>Enters a list or set that has been opened.</summary>
    public void EnterElements() => Take('[');

    /// <summary>Moves to the next member's value, or past the end of the members if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool NextMember(out StoredText name)
    {
        name = default;
        if (!Next('{', '}')) return false;
        name = ReadText();
        Take(':');
        return true;
    }

    /// <summary>Moves to the next element, or past the end of the elements if there is none.</summary>
    public bool NextElement() => Next('[', ']');

    /// <summary>Enters the item or map, and moves to the value of this member. After false the position is of no use.</summary>
    public bool SeekMember(string name)
    {
        EnterMembers();
        while (NextMember(out StoredText found))
        {
            if (found.CompareTo(name) is >= 0 and int order) return order == 0;
            SkipValue();
        }
        return false;
    }

    /// <summary>Enters the list, and moves to this element. After false the position is of no use.</summary>
    public bool SeekElement(int index)
    {
        EnterElements();
        for (int passed = 0; NextElement(); passed++)
        {
            if (passed == index) return true;
            SkipValue();
        }
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public StoredText ReadText()
    {
        Take('"');
        ReadOnlySpan<byte> rest = _json[_position..];
        int length = IndexOfQuoteOrEscape(rest);
        bool hasEscapes = length < 0 || rest[length] != '"';
        if (hasEscapes) length = LengthOfEscapedText(rest);
        _position += length + 1;
        return new StoredText(rest[..length], hasEscapes);
    }

    /// <summary>Reads the content of a <c>BOOL</c> or a <c>NULL</c>.</summary>
    public bool ReadBoolean(AttributeType type)
    {
        if (TryTake("true"u8)) return true;
        return type == AttributeType.BOOL && TryTake("false"u8) ? false : throw ItemRecord.Damaged();
    }

    /// <summary>Passes over a value. It checks the structure, but does not look into texts.</summary>
    public void SkipValue() => PassValue(checksTexts: false);

    /// <summary>Passes over a value, and returns its JSON, which it has found fit to send.</summary>
    public ReadOnlySpan<byte> ReadCheckedValue()
    {
        int start = _position;
        PassValue(checksTexts: true);
        return _json[start.._position];
    }

    /// <summary>The same check for the whole item.</summary>
    public void CheckItem()
    {
        PassMembers(checksTexts: true);
        RequireEnd();
    }

    public readonly void RequireEnd()
    {
        if (_position != _json.Length) throw ItemRecord.Damaged();
    }

    /// <summary>Most texts end within one vector, and looking at that here costs less than the call that searches further.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int IndexOfQuoteOrEscape(ReadOnlySpan<byte> json)
    {
        const byte Quote = (byte)'"';
        const byte Backslash = (byte)'\\';
        if (json.Length >= Vector128<byte>.Count)
        {
            Vector128<byte> first = Vector128.Create(json);
            Vector128<byte> found = Vector128.Equals(first, Vector128.Create(Quote)) | Vector128.Equals(first, Vector128.Create(Backslash));
            if (found.ExtractMostSignificantBits() is not 0 and uint places) return BitOperations.TrailingZeroCount(places);
        }
        return json.IndexOfAny(Quote, Backslash);
    }

    private static int LengthOfEscapedText(ReadOnlySpan<byte> rest)
    {
        int length = 0;
        while (length < rest.Length && IndexOfQuoteOrEscape(rest[length..]) is >= 0 and int plain)
        {
            length += plain;
            if (rest[length] == '"') return length;
            length += 2; // The backslash and the byte after it, which may be a quote.
        }
        throw ItemRecord.Damaged();
    }

    private AttributeType OpenOtherValue()
    {
        if (TryTake("{\"M\":"u8)) return AttributeType.M;
        if (TryTake("{\"BOOL\":"u8)) return AttributeType.BOOL;
        if (TryTake("{\"L\":"u8)) return AttributeType.L;
        if (TryTake("{\"SS\":"u8)) return AttributeType.SS;
        if (TryTake("{\"NULL\":"u8)) return AttributeType.NULL;
        if (TryTake("{\"B\":"u8)) return AttributeType.B;
        if (TryTake("{\"NS\":"u8)) return AttributeType.NS;
        return TryTake("{\"BS\":"u8) ? AttributeType.BS : throw ItemRecord.Damaged();
    }

    private void PassValue(bool checksTexts)
    {
        AttributeType type = OpenValue();
        switch (type)
        {
            case AttributeType.S or AttributeType.N or AttributeType.B:
                StoredText text = ReadText();
                if (checksTexts) text.CheckAs(type);
                break;
            case AttributeType.M:
                PassMembers(checksTexts);
                break;
            case AttributeType.L:
                EnterElements();
                while (NextElement()) PassValue(checksTexts);
                break;
            case AttributeType.BOOL or AttributeType.NULL:
                ReadBoolean(type);
                break;
            default:
                PassSet(type, checksTexts);
                break;
        }
        CloseValue();
    }

    private void PassMembers(bool checksTexts)
    {
        EnterMembers();
        while (NextMember(out StoredText name))
        {
            if (checksTexts) name.CheckAs(AttributeType.S);
            PassValue(checksTexts);
        }
    }

    private void PassSet(AttributeType type, bool checksTexts)
    {
        EnterElements();
        while (NextElement())
        {
            StoredText member = ReadText();
            if (checksTexts) member.CheckAs(SetValue.MemberTypeOf(type));
        }
    }

    /// <summary>No value ends in an opening bracket, so the byte before tells whether a comma is due.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Next(char opening, char closing)
    {
        if (TryTake(closing)) return false;
        if (_json[_position - 1] != opening) Take(',');
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Take(char symbol)
    {
        if (!TryTake(symbol)) throw ItemRecord.Damaged();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryTake(char symbol)
    {
        if ((uint)_position >= (uint)_json.Length || _json[_position] != symbol) return false;
        _position++;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryTake(ReadOnlySpan<byte> literal)
    {
        if (!_json[_position..].StartsWith(literal)) return false;
        _position += literal.Length;
        return true;
    }
}
