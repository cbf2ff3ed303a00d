using Stator.Expressions;
using Stator.Model;

namespace Stator.Features.PartiQL;

/// <summary>Recognises the parts of a WHERE clause that can select keys.</summary>
internal static class KeyTests
{
    /// <summary>The branches of an OR, with nested ORs taken apart.</summary>
    public static IEnumerable<Condition> Branches(this Condition test) =>
        test is Junction { RequiresAll: false } any ? any.Parts.SelectMany(Branches) : [test];

    public static bool Mentions(this Condition test, string attribute) => test.Paths.Any(path => path.Attribute == attribute);

    /// <summary>The values that an <c>=</c> or <c>IN</c> allows the attribute, or null for any other test.</summary>
    public static AttributeValue[]? ListedValues(this Condition test, string? attribute) => test switch
    {
        Comparison { Comparator: Comparator.Equal } => test.Bounds(attribute),
        IsIn list => ConstantsOf(attribute, list.Operand, [.. list.Candidates]),
        _ => null,
    };

    /// <summary>The constants of a test that selects one range of the attribute's values, or null for any other test.</summary>
    public static AttributeValue[]? Bounds(this Condition test, string? attribute) => test switch
    {
        Comparison { Comparator: not Comparator.NotEqual } comparison => ConstantsOf(attribute, comparison.Left, comparison.Right),
        BeginsWith beginning => ConstantsOf(attribute, beginning.Left, beginning.Right),
        Between between => ConstantsOf(attribute, between.Operand, between.Low, between.High),
        _ => null,
    };

    /// <summary>The result of the test for every item that has these attributes, or null if it depends on others.</summary>
    public static bool? VerdictFor(this Condition test, Item known) =>
        test.Paths.All(path => known[path.Attribute] is not null) ? test.Matches(known) : null;

    private static AttributeValue[]? ConstantsOf(string? attribute, Operand tested, params Operand[] others)
    {
        bool testsAttribute = tested is DocumentPath { IsTopLevel: true } path && path.Attribute == attribute;
        return testsAttribute && Array.TrueForAll(others, other => other is Constant)
            ? Array.ConvertAll(others, other => ((Constant)other).Value)
            : null;
    }
}
