using Stator.Model;

namespace Stator.Storage;

/// <summary>
/// Encodes key values so that joined parts sort like the values, and no part is a prefix of another of its type.
/// </summary>
internal static class KeyCodec
{
    private const byte Negative = 1;
    private const byte Zero = 2;
    private const byte Positive = 3;

    /// <summary>A sign, a magnitude, two digits to a byte, and an end mark.</summary>
    private const int MaxNumberBytes = 1 + 1 + (Number.MaxDigits / 2) + 1;

    /// <summary>Below any continuation, so that "a" sorts before "a\0" and "ab".</summary>
    public static ReadOnlySpan<byte> Terminator => [0x00, 0x01];

    public static int MaxLength(ScalarValue value) =>
        value is BytesValue text ? (2 * text.Size) + Terminator.Length : MaxNumberBytes;

    /// <summary>Writes one part, and returns its length.</summary>
    public static int WritePart(ScalarValue value, Span<byte> destination)
    {
        if (value is BytesValue text) return WriteBytes(text.Bytes, destination);
        return WriteNumber(((NumberValue)value).Number, destination);
    }

    public static byte[] Part(ScalarValue value)
    {
        Span<byte> part = new byte[MaxLength(value)];
        return part[..WritePart(value, part)].ToArray();
    }

    private static int WriteBytes(ReadOnlySpan<byte> value, Span<byte> destination)
    {
        int written = 0;
        foreach (byte b in value)
        {
            destination[written++] = b;
            if (b == 0x00) destination[written++] = 0xFF; // Escaped, so that it cannot pass for the terminator.
        }

        Terminator.CopyTo(destination[written..]);
        return written + Terminator.Length;
    }

    private static int WriteNumber(Number number, Span<byte> destination)
    {
        int written = 0;
        destination[written++] = number.Sign switch { < 0 => Negative, 0 => Zero, _ => Positive };
        if (number.Sign == 0) return written;

        destination[written++] = (byte)(number.Magnitude - Number.MinMagnitude); // There are exactly 256 magnitudes.
        ReadOnlySpan<byte> digits = number.WriteDigits(stackalloc byte[Number.MaxDigits]);
        for (int i = 0; i < digits.Length; i += 2)
        {
            int pair = (10 * (digits[i] - '0')) + (i + 1 < digits.Length ? digits[i + 1] - '0' : 0);
            destination[written++] = (byte)(pair + 1); // Above the end mark.
        }

        destination[written++] = 0;

        // Among negative numbers the larger magnitude comes first.
        if (number.Sign < 0)
        {
            foreach (ref byte b in destination[1..written]) b = (byte)~b;
        }

        return written;
    }
}
