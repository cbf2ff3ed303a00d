using System.Globalization;
using System.Numerics;
using System.Text;

namespace Stator.Model;

/// <summary>DynamoDB's exact decimal: up to 38 significant digits, with a magnitude from 1E-130 to below 1E+126.</summary>
/// <remarks>
/// Invariant: the coefficient has no trailing zero, and zero is <c>default</c>. Each value therefore has one representation,
/// which the record's equality relies on. Nothing is ever rounded: a result that does not fit is refused.
/// </remarks>
internal readonly record struct Number : IComparable<Number>
{
    public const int MaxDigits = 38;
    public const int MinMagnitude = -130;
    public const int MaxMagnitude = 125;

    /// <summary>A sign, "0.", the zeros before the smallest magnitude, and the digits.</summary>
    public const int MaxTextBytes = 1 + 2 + (-MinMagnitude - 1) + MaxDigits;

    private readonly UInt128 _coefficient;
    private readonly short _exponent;
    private readonly byte _digits;
    private readonly bool _negative;

    private Number(bool negative, UInt128 coefficient, int digits, long exponent)
    {
        RequireInRange(exponent + digits - 1);
        if (digits > MaxDigits) throw ValueErrors.NumberTooPrecise();
        (_negative, _coefficient, _digits, _exponent) = (negative, coefficient, (byte)digits, (short)exponent);
    }

    public int Sign => _digits == 0 ? 0 : _negative ? -1 : 1;

    /// <summary>The power of ten of the first digit.</summary>
    public int Magnitude => _exponent + _digits - 1;

    /// <summary>The billed size: an exponent byte, a byte per base-100 digit, and an end mark on a negative number that has room.</summary>
    public int Size
    {
        get
        {
            const int MaxPairs = 20;
            if (_digits == 0) return 1;
            int pairs = (Magnitude >> 1) - (_exponent >> 1) + 1;
            return 1 + pairs + (_negative && pairs < MaxPairs ? 1 : 0);
        }
    }

    /// <summary>Those that a double holds without rounding.</summary>
    private static ReadOnlySpan<double> ExactPowersOfTen =>
    [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
        1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
    ];

    public static Number From(long value)
    {
        if (value == 0) return default;
        int exponent = 0;
        for (; value % 10 == 0; exponent++) value /= 10;
        int digits = 0;
        for (long rest = value; rest != 0; rest /= 10) digits++;
        return new Number(value < 0, (UInt128)Int128.Abs(value), digits, exponent);
    }

    public static Number Parse(string text) => Parse(Encoding.UTF8.GetBytes(text));

    /// <exception cref="ApiException">The text is no number, or the number does not fit.</exception>
    public static Number Parse(ReadOnlySpan<byte> text, Validator validator = Validator.Older)
    {
        ReadOnlySpan<byte> mantissa = WithoutSign(text, out bool negative);
        if (TryParseShortInteger(mantissa, out long integer)) return From(negative ? -integer : integer);

        long exponent = 0;
        if (mantissa.IndexOfAny("eE"u8) is >= 0 and int mark)
        {
            exponent = ParseExponent(mantissa[(mark + 1)..]) ?? throw ValueErrors.NotANumber(text, validator);
            mantissa = mantissa[..mark];
        }

        int point = mantissa.IndexOf((byte)'.');
        ReadOnlySpan<byte> whole = point < 0 ? mantissa : mantissa[..point];
        ReadOnlySpan<byte> fraction = point < 0 ? [] : mantissa[(point + 1)..];
        bool isDecimal = whole.Length + fraction.Length > 0 && IsDigits(whole) && IsDigits(fraction);

        // The older validator keeps the exponent, and the scale that it gives the digits, in 32 bits.
        bool fitsOlder = exponent <= int.MaxValue && fraction.Length - exponent <= int.MaxValue;
        if (!isDecimal || (validator == Validator.Older && !fitsOlder)) throw ValueErrors.NotANumber(text, validator);

        int first = mantissa.IndexOfAnyExcept("0."u8);
        if (first < 0)
        {
            if (validator == Validator.Current) RequireInRange(exponent);
            return default;
        }
        int last = mantissa.LastIndexOfAnyExcept("0."u8);
        exponent += last < whole.Length ? whole.Length - 1 - last : point - last;

        UInt128 coefficient = 0;
        int digits = 0;
        foreach (byte digit in mantissa[first..(last + 1)])
        {
            if (digit != '.' && ++digits <= MaxDigits) coefficient = (coefficient * 10) + (uint)(digit - '0');
        }

        // Its count of the digits before the point wraps round to a negative one.
        if (validator == Validator.Older && exponent + digits > int.MaxValue) throw ValueErrors.NumberUnderflow();
        return new Number(negative, coefficient, digits, exponent);
    }

    public Number Add(Number other) => Sum(other, other.Sign);

    public Number Subtract(Number other) => Sum(other, -other.Sign);

    public int CompareTo(Number other)
    {
        if (Sign != other.Sign) return Sign.CompareTo(other.Sign);
        if (Magnitude != other.Magnitude) return Sign * Magnitude.CompareTo(other.Magnitude);

        // Padded to the same number of digits, the coefficients compare as the numbers do. 38 digits fit in 128 bits.
        (UInt128 left, UInt128 right) = (_coefficient, other._coefficient);
        for (int digits = _digits; digits < other._digits; digits++) left *= 10;
        for (int digits = other._digits; digits < _digits; digits++) right *= 10;
        return Sign * left.CompareTo(right);
    }

    /// <summary>Writes the significant digits in ASCII, at most <see cref="MaxDigits"/>, and returns them.</summary>
    public Span<byte> WriteDigits(Span<byte> destination)
    {
        _coefficient.TryFormat(destination, out int written, default, CultureInfo.InvariantCulture);
        return destination[..written];
    }

    /// <summary>Writes the number as DynamoDB returns it, with no exponent and no needless zero, and returns that text.</summary>
    public ReadOnlySpan<byte> Format(Span<byte> destination)
    {
        ReadOnlySpan<byte> digits = WriteDigits(stackalloc byte[MaxDigits]);
        int highest = Math.Max(Magnitude, 0);
        int lowest = Math.Min((int)_exponent, 0);
        int written = 0;
        if (_negative) destination[written++] = (byte)'-';
        for (int power = highest; power >= lowest; power--)
        {
            if (power == -1) destination[written++] = (byte)'.';
            int index = Magnitude - power;
            destination[written++] = index >= 0 && index < _digits ? digits[index] : (byte)'0';
        }
        return destination[..written];
    }

    /// <summary>The nearest double, for uses that need no exactness, such as a time.</summary>
    public double ToDouble()
    {
        const ulong MaxExactInteger = 1UL << 53;
        int power = Math.Abs((int)_exponent);
        if (_coefficient > MaxExactInteger || power >= ExactPowersOfTen.Length)
        {
            return double.Parse(Format(stackalloc byte[MaxTextBytes]), CultureInfo.InvariantCulture);
        }

        // Both operands are exact, so the one rounding gives the nearest. A vector has hundreds of numbers to convert.
        double coefficient = Sign * (long)_coefficient;
        return _exponent < 0 ? coefficient / ExactPowersOfTen[power] : coefficient * ExactPowersOfTen[power];
    }

    public override string ToString() => Encoding.ASCII.GetString(Format(stackalloc byte[MaxTextBytes]));

    private Number Sum(Number other, int otherSign)
    {
        int exponent = Math.Min(_exponent, other._exponent);
        return FromScaled((Sign * ScaledTo(exponent)) + (otherSign * other.ScaledTo(exponent)), exponent);
    }

    private BigInteger ScaledTo(int exponent) => _coefficient * BigInteger.Pow(10, _exponent - exponent);

    private static Number FromScaled(BigInteger value, int exponent)
    {
        if (value.IsZero) return default;
        BigInteger coefficient = BigInteger.Abs(value);
        for (; (coefficient % 10).IsZero; exponent++) coefficient /= 10;
        int digits = 0;
        for (BigInteger rest = coefficient; !rest.IsZero; rest /= 10) digits++;

        // DynamoDB calls a result with too many digits an overflow, unlike a number that is sent with too many.
        if (digits > MaxDigits) throw ValueErrors.NumberOverflow();
        return new Number(value.Sign < 0, UInt128.CreateSaturating(coefficient), digits, exponent);
    }

    private static void RequireInRange(long magnitude)
    {
        if (magnitude > MaxMagnitude) throw ValueErrors.NumberOverflow();
        if (magnitude < MinMagnitude) throw ValueErrors.NumberUnderflow();
    }

    /// <summary>Most numbers are such, and a filter parses one in each record.</summary>
    private static bool TryParseShortInteger(ReadOnlySpan<byte> digits, out long value)
    {
        const int MaxLength = 18;
        value = 0;
        if (digits.Length is 0 or > MaxLength) return false;
        foreach (byte digit in digits)
        {
            if (!char.IsAsciiDigit((char)digit)) return false;
            value = (value * 10) + (digit - '0');
        }
        return true;
    }

    /// <summary>Null unless the text is a 64-bit integer. A huge one is capped, so that adding a count of digits cannot wrap.</summary>
    private static long? ParseExponent(ReadOnlySpan<byte> text) =>
        IsDigits(WithoutSign(text, out _)) && long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long exponent)
            ? Math.Clamp(exponent, long.MinValue / 2, long.MaxValue / 2)
            : null;

    private static ReadOnlySpan<byte> WithoutSign(ReadOnlySpan<byte> text, out bool negative)
    {
        negative = text.StartsWith((byte)'-');
        return negative || text.StartsWith((byte)'+') ? text[1..] : text;
    }

    private static bool IsDigits(ReadOnlySpan<byte> text) => !text.ContainsAnyExceptInRange((byte)'0', (byte)'9');
}
