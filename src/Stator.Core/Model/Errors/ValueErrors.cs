using System.Text;
using static Stator.Model.ApiException;

namespace Stator.Model;

/// <summary>Errors in a single attribute value. Pinned by <c>testdata/items/values.txt</c>.</summary>
internal static class ValueErrors
{
    public static ApiException NotANumber(ReadOnlySpan<byte> text, Validator validator) => Validation(text.IsEmpty && validator == Validator.Older
        ? "The parameter cannot be converted to a numeric value"
        : $"The parameter cannot be converted to a numeric value: {Encoding.UTF8.GetString(text)}");

    public static ApiException NumberTooPrecise() => Validation("Attempting to store more than 38 significant digits in a Number");

    public static ApiException NumberOverflow() =>
        Validation("Number overflow. Attempting to store a number with magnitude larger than supported range");

    public static ApiException NumberUnderflow() =>
        Validation("Number underflow. Attempting to store a number with magnitude smaller than supported range");

    public static ApiException ValueHasNoType() =>
        MalformedValue("Supplied AttributeValue is empty, must contain exactly one of the supported datatypes");

    public static ApiException ValueHasSeveralTypes() =>
        MalformedValue("Supplied AttributeValue has more than one datatypes set, must contain exactly one of the supported datatypes");

    public static ApiException NullIsFalse() => InvalidParameter("Null attribute value types must have the value of true");

    // The doubled spaces and the "An" are DynamoDB's.
    public static ApiException EmptySet(AttributeType memberType) => InvalidParameter(memberType switch
    {
        AttributeType.S => "An string set  may not be empty",
        AttributeType.N => "An number set  may not be empty",
        _ => "Binary sets should not be empty",
    });

    public static ApiException NullInSet() => InvalidParameter("A set may not have a null as a member");

    // The missing space before "of" is DynamoDB's.
    public static ApiException DuplicatesInSet(IReadOnlyList<ScalarValue> members, Validator validator) => (members[0].Type, validator) switch
    {
        (AttributeType.N, Validator.Older) => Validation("Input collection contains duplicates"),
        (AttributeType.N, _) => InvalidParameter("Input collection contains duplicates."),
        (AttributeType.S, _) => InvalidParameter($"Input collection [{Listed(members, validator)}] contains duplicates."),
        _ => InvalidParameter($"Input collection [{Listed(members, validator)}]of type BS contains duplicates."),
    };

    public static ApiException NestedTooDeeply() => Validation(
        "Nesting Levels have exceeded supported limits: Attributes in the item have nested levels beyond supported limit");

    public static ApiException EmptyAttributeName() => Validation("Empty attribute name");

    public static ApiException AttributeNameTooLong() =>
        Validation($"Attribute name is too large, must be less than {Limits.MaxAttributeNameBytes + 1} bytes");

    /// <summary>The current validator quotes the members, and has sorted those before the first repeat.</summary>
    private static string Listed(IReadOnlyList<ScalarValue> members, Validator validator)
    {
        if (validator == Validator.Older) return string.Join(", ", members);
        HashSet<ScalarValue> seen = [];
        List<ScalarValue> beforeRepeat = [.. members.TakeWhile(seen.Add)];
        IEnumerable<ScalarValue> listed = beforeRepeat.Order().Concat(members.Skip(beforeRepeat.Count));
        return string.Join(members[0] is StringValue ? ", " : ",", listed.Select(member => $"\"{member}\""));
    }
}
