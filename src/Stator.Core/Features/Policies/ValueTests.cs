using System.Buffers.Text;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Stator.Model;

namespace Stator.Features.Policies;

/// <summary>Compiles the comparisons of IAM's condition operators. A value of the wrong kind matches nothing.</summary>
internal static class ValueTests
{
    private const string Numeric = "Numeric";
    private const string Date = "Date";

    private static readonly string[] DateFormats =
        ["yyyy-MM", "yyyy-MM-dd", "yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];

    /// <param name="comparison">An operator without its <c>Not</c>, <c>IfExists</c> and set prefix.</param>
    /// <returns>Null if there is no such comparison.</returns>
    /// <exception cref="FormatException">The operand does not suit it.</exception>
    public static ValueTest? Compile(string comparison, string operand, bool hasVariables)
    {
        switch (comparison)
        {
            case "StringEquals":
                return new ValueTest(PolicyText.Plain(operand, hasVariables), (wanted, value) => wanted == value);
            case "StringEqualsIgnoreCase":
                return new ValueTest(PolicyText.Plain(operand, hasVariables), StringComparer.OrdinalIgnoreCase.Equals);
            case "StringLike":
                PolicyText pattern = PolicyText.Pattern(operand, hasVariables);
                return new ValueTest(pattern, (wanted, value) => Wildcards.Matches(wanted, value));
            case "ArnEquals" or "ArnLike":
                PolicyText arn = PolicyText.Arn(operand, hasVariables);
                return new ValueTest(arn, (wanted, value) => Wildcards.MatchesArn(wanted, value));
            case "Bool":
                bool truth = BooleanOf(operand) ?? throw Unsuitable();
                return new ValueTest(value => BooleanOf(value) == truth);
            case "BinaryEquals":
                return Base64.IsValid(operand) ? new ValueTest(value => value == operand) : throw Unsuitable();
            case "IpAddress":
                IPNetwork network = NetworkOf(operand) ?? throw Unsuitable();
                return new ValueTest(value => IPAddress.TryParse(value, out IPAddress? address) && network.Contains(address));
        }

        if (OrderOf(comparison, Numeric) is { } ofNumbers)
        {
            Number bound = NumberOf(operand) ?? throw Unsuitable();
            return new ValueTest(value => NumberOf(value) is { } number && ofNumbers(number.CompareTo(bound)));
        }

        if (OrderOf(comparison, Date) is not { } ofDates) return null;
        DateTimeOffset limit = DateOf(operand) ?? throw Unsuitable();
        return new ValueTest(value => DateOf(value) is { } date && ofDates(date.CompareTo(limit)));

        FormatException Unsuitable() => PolicyDocumentErrors.BadOperand(operand, comparison);
    }

    public static bool? BooleanOf(string text) =>
        text.Equals("true", StringComparison.OrdinalIgnoreCase) ? true
        : text.Equals("false", StringComparison.OrdinalIgnoreCase) ? false
        : null;

    /// <summary>Reads an address or a CIDR range, whose host bits need not be zero.</summary>
    public static IPNetwork? NetworkOf(string text)
    {
        string[] parts = text.Split('/', 2);
        if (!IPAddress.TryParse(parts[0], out IPAddress? address)) return null;

        // .NET would read "10" as 0.0.0.10, and "010.0.0.1" as octal.
        if (address.AddressFamily == AddressFamily.InterNetwork && address.ToString() != parts[0]) return null;
        byte[] bytes = address.GetAddressBytes();
        int length = 8 * bytes.Length;
        bool isRange = parts.Length == 2;
        if (isRange && !int.TryParse(parts[1], NumberStyles.None, CultureInfo.InvariantCulture, out length)) return null;
        if (length > 8 * bytes.Length) return null;
        for (int bit = length; bit < 8 * bytes.Length; bit++) bytes[bit / 8] &= (byte)~(0x80 >> (bit % 8));
        return new IPNetwork(new IPAddress(bytes), length);
    }

    private static Predicate<int>? OrderOf(string comparison, string kind) =>
        (comparison.StartsWith(kind, StringComparison.Ordinal) ? comparison[kind.Length..] : null) switch
        {
            "Equals" => order => order == 0,
            "LessThan" => order => order < 0,
            "LessThanEquals" => order => order <= 0,
            "GreaterThan" => order => order > 0,
            "GreaterThanEquals" => order => order >= 0,
            _ => null,
        };

    /// <summary>Exact, since a partition key can have more digits than a double.</summary>
    private static Number? NumberOf(string text)
    {
        // This spares most texts that are no number the cost of an exception.
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _)) return null;
        try
        {
            return Number.Parse(text);
        }
        catch (ApiException)
        {
            return null;
        }
    }

    /// <summary>Reads epoch seconds, or one of the W3C's forms of ISO 8601.</summary>
    private static DateTimeOffset? DateOf(string text)
    {
        CultureInfo culture = CultureInfo.InvariantCulture;
        if (long.TryParse(text, NumberStyles.None, culture, out long seconds))
        {
            return seconds <= DateTimeOffset.MaxValue.ToUnixTimeSeconds() ? DateTimeOffset.FromUnixTimeSeconds(seconds) : null;
        }

        return DateTimeOffset.TryParseExact(text, DateFormats, culture, DateTimeStyles.AssumeUniversal, out DateTimeOffset date)
            ? date
            : null;
    }
}
