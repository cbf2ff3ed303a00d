using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace Stator.Model;

/// <summary>A string, number or binary set.</summary>
/// <remarks>Invariant: the members are of one type, sorted and distinct, and there is at least one.</remarks>
internal sealed record SetValue : AttributeValue
{
    private SetValue(ImmutableArray<ScalarValue> members)
    {
        Members = members;
        foreach (ScalarValue member in members) Size += member.Size;
    }

    public ImmutableArray<ScalarValue> Members { get; }

    public AttributeType MemberType => Members[0].Type;

    public override AttributeType Type => MemberType switch
    {
        AttributeType.S => AttributeType.SS,
        AttributeType.N => AttributeType.NS,
        _ => AttributeType.BS,
    };

    public override int Size { get; }

    /// <summary>Makes a set of one or more values of one type.</summary>
    /// <exception cref="ApiException">Two of the values are equal.</exception>
    public static SetValue Of(IReadOnlyList<ScalarValue> members, Validator validator = Validator.Older)
    {
        ScalarValue[] sorted = [.. members];
        Array.Sort(sorted, static (left, right) => left.CompareTo(right));
        for (int i = 1; i < sorted.Length; i++)
        {
            if (sorted[i].Equals(sorted[i - 1])) throw ValueErrors.DuplicatesInSet(members, validator);
        }
        return new SetValue(ImmutableCollectionsMarshal.AsImmutableArray(sorted));
    }

    /// <summary>Makes a set of values of one type. Null unless there are any, and each is greater than the one before.</summary>
    public static SetValue? OfSorted(ReadOnlySpan<ScalarValue> members)
    {
        for (int i = 1; i < members.Length; i++)
        {
            if (members[i - 1].CompareTo(members[i]) >= 0) return null;
        }
        return members.IsEmpty ? null : new SetValue([.. members]);
    }

    public static AttributeType MemberTypeOf(AttributeType setType) => setType switch
    {
        AttributeType.SS => AttributeType.S,
        AttributeType.NS => AttributeType.N,
        _ => AttributeType.B,
    };

    public bool Contains(AttributeValue value) => value.Type == MemberType && Members.BinarySearch((ScalarValue)value) >= 0;

    public SetValue Union(SetValue other) => new([.. Members.Union(other.Members).Order()]);

    /// <summary>The members that are not in <paramref name="other"/>, or null if none is left.</summary>
    public SetValue? Except(SetValue other) => Members.RemoveAll(other.Contains) is { IsEmpty: false } rest ? new SetValue(rest) : null;

    public bool Equals(SetValue? other) => other is not null && Members.SequenceEqual(other.Members);

    public override int GetHashCode() => Size;

    public override string ToString() => $"[{string.Join(", ", Members)}]";
}
