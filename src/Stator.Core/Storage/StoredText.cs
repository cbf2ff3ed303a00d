using System.Buffers;
using System.Buffers.Text;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;
using Stator.Model;

namespace Stator.Storage;

/// <summary>A JSON string in a record: a name, or a string, number or binary. Reading a damaged one throws.</summary>
/// <remarks>
/// Which characters the writer escapes depends on the runtime's version of Unicode, so a text is always compared by
/// what it stands for, and never by how it is written.
/// </remarks>
internal readonly ref struct StoredText(ReadOnlySpan<byte> written, bool hasEscapes)
{
    private const int UnitEscapeBytes = 6;

    /// <summary>The bytes between the quotes.</summary>
    public ReadOnlySpan<byte> Written { get; } = written;

    /// <summary>Compares as an <see cref="Item"/> sorts its names: by UTF-16 units.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CompareTo(string name)
    {
        ReadOnlySpan<byte> text = Written;
        for (int i = 0; i < text.Length && i < name.Length; i++)
        {
            byte next = text[i];
            if (next is > 0x7F or (byte)'\\') return CompareDecoded(text[i..], name.AsSpan(i));
            if (next != name[i]) return next - name[i];
        }
        return text.Length - name.Length;
    }

    /// <summary>The text in UTF-8. It allocates only if there are escapes.</summary>
    public ReadOnlySpan<byte> ToUtf8()
    {
        CheckCharacters();
        if (!hasEscapes) return Written;

        // No character is longer than its escape.
        Span<byte> text = new byte[Written.Length];
        int length = 0;
        ReadOnlySpan<byte> rest = Written;
        while (rest.IndexOf((byte)'\\') is >= 0 and int plain)
        {
            rest[..plain].CopyTo(text[length..]);
            length += plain;
            rest = rest[plain..];
            length += TakeCharacter(ref rest).EncodeToUtf8(text[length..]);
        }
        rest.CopyTo(text[length..]);
        return text[..(length + rest.Length)];
    }

    public Number ToNumber()
    {
        try
        {
            return Number.Parse(Written);
        }
        catch (ApiException cause)
        {
            throw ItemRecord.Damaged(cause);
        }
    }

    public byte[] ToBinary()
    {
        byte[] bytes = new byte[BinaryLength()];
        OperationStatus status = Base64.DecodeFromUtf8(Written, bytes, out _, out _);
        return status == OperationStatus.Done ? bytes : throw ItemRecord.Damaged();
    }

    /// <summary>Requires that the text could be read as a scalar of this type.</summary>
    public void CheckAs(AttributeType type)
    {
        if (type == AttributeType.N) ToNumber();
        else if (type == AttributeType.B) BinaryLength();
        else CheckString();
    }

    private static int CompareDecoded(ReadOnlySpan<byte> text, ReadOnlySpan<char> name)
    {
        Span<char> buffer = stackalloc char[2];
        while (!text.IsEmpty)
        {
            ReadOnlySpan<char> character = buffer[..TakeCharacter(ref text).EncodeToUtf16(buffer)];
            if (!name.StartsWith(character)) return character.SequenceCompareTo(name);
            name = name[character.Length..];
        }
        return -name.Length;
    }

    private static Rune TakeCharacter(ref ReadOnlySpan<byte> text)
    {
        Rune character;
        if (text[0] == '\\')
        {
            char unit = TakeEscape(ref text);
            bool isWhole = Rune.TryCreate(unit, out character) || Rune.TryCreate(unit, TakeEscape(ref text), out character);
            return isWhole ? character : throw ItemRecord.Damaged();
        }
        if (Rune.DecodeFromUtf8(text, out character, out int length) != OperationStatus.Done) throw ItemRecord.Damaged();
        text = text[length..];
        return character;
    }

    private static char TakeEscape(ref ReadOnlySpan<byte> text)
    {
        if (text is not [(byte)'\\', byte letter, ..]) throw ItemRecord.Damaged();
        if ("\"\\/bfnrt"u8.IndexOf(letter) is >= 0 and int known)
        {
            text = text[2..];
            return "\"\\/\b\f\n\r\t"[known];
        }
        if (letter != 'u' || text.Length < UnitEscapeBytes) throw ItemRecord.Damaged();
        ReadOnlySpan<byte> digits = text[2..UnitEscapeBytes];
        text = text[UnitEscapeBytes..];
        bool isHex = ushort.TryParse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out ushort unit);
        return isHex ? (char)unit : throw ItemRecord.Damaged();
    }

    private void CheckString()
    {
        CheckCharacters();
        ReadOnlySpan<byte> rest = hasEscapes ? Written : [];
        while (rest.IndexOf((byte)'\\') is >= 0 and int plain)
        {
            rest = rest[plain..];
            TakeCharacter(ref rest);
        }
    }

    /// <summary>JSON is UTF-8, and has control characters only as escapes.</summary>
    private void CheckCharacters()
    {
        if (!Written.ContainsAnyExceptInRange((byte)' ', (byte)'~')) return;
        if (Written.ContainsAnyInRange((byte)0, (byte)(' ' - 1)) || !Utf8.IsValid(Written)) throw ItemRecord.Damaged();
    }

    /// <summary>The decoder would let white space pass, which the comparison of lengths does not.</summary>
    private int BinaryLength() => Base64.IsValid(Written, out int length) && Base64.GetMaxEncodedToUtf8Length(length) == Written.Length
        ? length
        : throw ItemRecord.Damaged();
}
