using System.Globalization;
using System.Numerics;
using CsCheck;
using Stator.Model;
using Stator.Storage;

namespace Stator.Tests.Properties;

/// <summary>Holds <see cref="Number"/> to a model: the value times 10^200, as a big integer.</summary>
public sealed class NumberProperties
{
    private const int Scale = 200;

    /// <summary>Half are small and close together, so that ties, carries and cancellation are common.</summary>
    private static readonly Gen<Written> Numbers = Gen.OneOf(
        Gen.Select(Gen.Bool, Gen.String[Gen.Char["0019"], 1, 4], Gen.Int[-3, 3], (negative, digits, power) => new Written(negative, digits, power)),
        Gen.Select(Gen.Bool, Gen.String[Gen.Char["0123456789"], 1, 38], Gen.Int[-130, 88], (negative, digits, power) => new Written(negative, digits, power)));

    [Fact]
    public void Formatting_keeps_the_value_and_drops_every_needless_zero() => Assert.All(Numbers.Values(3000), written =>
    {
        string text = written.Number.ToString();

        Assert.Equal(written.Scaled, ScaledOf(text));
        Assert.Matches(@"^(0|-?[1-9][0-9]*|-?(0|[1-9][0-9]*)\.[0-9]*[1-9])$", text);
        Assert.Equal(written.Number, Number.Parse(text));
    });

    [Fact]
    public void A_number_becomes_the_nearest_double()
    {
        var texts = Gen.Select(
            Gen.Long[-(1L << 54), 1L << 54], Gen.Int[0, 54], Gen.Int[-25, 25], (digits, shift, power) => $"{digits >> shift}e{power}");

        Assert.All(texts.Values(5000), text => Assert.Equal(
            BitConverter.DoubleToInt64Bits(double.Parse(text, CultureInfo.InvariantCulture)),
            BitConverter.DoubleToInt64Bits(Number.Parse(text).ToDouble())));
    }

    [Fact]
    public void Numbers_and_their_keys_sort_by_value() => Assert.All(Numbers.Select(Numbers).Values(5000), pair =>
    {
        var (left, right) = pair;
        int expected = left.Scaled.CompareTo(right.Scaled);
        // A byte after each, as the next part of a key would be.
        byte[] leftKey = [.. KeyCodec.Part(new NumberValue(left.Number)), 0xFF];
        byte[] rightKey = [.. KeyCodec.Part(new NumberValue(right.Number)), 0x00];

        Assert.Equal(expected, Math.Sign(left.Number.CompareTo(right.Number)));
        Assert.Equal(expected == 0, left.Number == right.Number);
        Assert.Equal(expected == 0 ? 1 : expected, Math.Sign(leftKey.AsSpan().SequenceCompareTo(rightKey)));
    });

    [Fact]
    public void A_sum_is_exact_or_refused() => Assert.All(Numbers.Select(Numbers, Gen.Bool).Values(5000), sum =>
    {
        var (left, right, subtracts) = sum;
        var expected = subtracts ? left.Scaled - right.Scaled : left.Scaled + right.Scaled;
        string digits = BigInteger.Abs(expected).ToString(CultureInfo.InvariantCulture);
        bool fits = expected.IsZero || (digits.TrimEnd('0').Length <= 38 && digits.Length - 1 - Scale is >= -130 and <= 125);
        Number Compute() => subtracts ? left.Number.Subtract(right.Number) : left.Number.Add(right.Number);

        if (fits) Assert.Equal(expected, ScaledOf(Compute().ToString()));
        else Assert.True(Assert.Throws<ApiException>(() => Compute()).IsValidation);
    });

    [Theory]
    [InlineData("-9.9999999999999999999999999999999999999E+125", "-1E+125")]
    [InlineData("-1E-129", "-1E-130")]
    [InlineData("-1E-130", "0")]
    [InlineData("0", "1E-130")]
    [InlineData("1E-130", "1.0000000000000000000000000000000000001E-130")]
    [InlineData("9.9999999999999999999999999999999999998E+125", "9.9999999999999999999999999999999999999E+125")]
    public void The_extremes_sort_too(string lower, string higher) => Assert.True(
        KeyCodec.Part(new NumberValue(Number.Parse(lower))).AsSpan().SequenceCompareTo(KeyCodec.Part(new NumberValue(Number.Parse(higher)))) < 0);

    private static BigInteger ScaledOf(string plain)
    {
        string[] parts = plain.Split('.');
        return BigInteger.Parse(parts[0] + (parts.ElementAtOrDefault(1) ?? "").PadRight(Scale, '0'), CultureInfo.InvariantCulture);
    }

    private sealed record Written(bool Negative, string Digits, int Power)
    {
        public Number Number => Number.Parse($"{(Negative ? "-" : "")}{Digits}E{Power}");

        public BigInteger Scaled => (Negative ? -1 : 1) * BigInteger.Parse(Digits, CultureInfo.InvariantCulture) * BigInteger.Pow(10, Scale + Power);
    }
}
