using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;

namespace Stator.Features.Vectors;

/// <summary>A <c>SearchConditionExpression</c>, checked against an index and taken apart.</summary>
/// <param name="Partition">Has the value of the HASH element. Empty if the index has none.</param>
/// <param name="Filter">The rest, which is about the inline filters. Null if there is no more.</param>
internal sealed record SearchCondition(Item Partition, Condition? Filter)
{
    /// <exception cref="ApiException">The condition does not fit the index's search schema.</exception>
    public static SearchCondition Of(Condition? condition, VectorIndex index)
    {
        if (condition is null) return index.Hash is null ? new(Item.Empty, null) : throw VectorErrors.ConditionRequired();

        Dictionary<string, AttributeType> types = index.Vector.SearchSchema.ToDictionary(each => each.Name, each => each.Type);
        if (condition.Paths.FirstOrDefault(path => !types.ContainsKey(path.Attribute)) is { } stray)
        {
            throw VectorErrors.AttributeNotInSchema(stray.Attribute);
        }

        SearchCondition parts = index.Hash is { } hash ? SplitOff(hash, condition) : new(Item.Empty, condition);
        Condition[] tests = [.. TestsIn(condition)];
        if (tests.Length > Limits.MaxSearchConditions) throw VectorErrors.TooManyTests();
        foreach (Condition test in tests) Validate(test, types);
        return index.Layout.FindFault(parts.Partition) is { } fault ? throw ItemErrors.BadIndexKey(fault, index.Name) : parts;
    }

    /// <summary>The value that a condition requires of an attribute, or null if it allows others.</summary>
    private static Item? RequiredValue(Condition condition, string attribute)
    {
        Condition[] about = [.. Junction.Conjuncts(condition).Where(test => IsAbout(test, attribute))];
        return about is [Comparison only] && WithPathFirst(only) is { Comparator: Comparator.Equal, Left: DocumentPath, Right: Constant constant }
            ? Item.Of(new NamedValue(attribute, constant.Value))
            : null;
    }

    private static SearchCondition SplitOff(KeyAttribute hash, Condition condition)
    {
        Item partition = RequiredValue(condition, hash.Name) ?? throw VectorErrors.HashNeedsEquality(hash.Name);
        Condition[] others = [.. Junction.Conjuncts(condition).Where(test => !IsAbout(test, hash.Name))];
        return new SearchCondition(partition, others.Length == 0 ? null : Junction.Of(requiresAll: true, others));
    }

    private static bool IsAbout(Condition test, string attribute) => test.Paths.Any(path => path.Attribute == attribute);

    private static Comparison WithPathFirst(Comparison comparison) => comparison.Left is Constant ? comparison.Mirrored : comparison;

    /// <summary>The parser has bounded the depth.</summary>
    private static IEnumerable<Condition> TestsIn(Condition condition) => condition switch
    {
        Junction junction => junction.Parts.SelectMany(TestsIn),
        Negation negation => TestsIn(negation.Condition),
        _ => [condition],
    };

    private static void Validate(Condition test, Dictionary<string, AttributeType> types)
    {
        (Operand subject, IReadOnlyList<Operand> values, string? orderingOperator) = PartsOf(test);
        if (subject is not DocumentPath { IsTopLevel: true, Attribute: string attribute }) throw VectorErrors.TestNotSupported();

        AttributeType type = types[attribute];
        if (orderingOperator is not null && type != AttributeType.N) throw VectorErrors.OperatorNeedsNumber(orderingOperator, attribute, type);
        foreach (Operand value in values)
        {
            if (value is not Constant { Value.Type: AttributeType given }) throw VectorErrors.TestNotSupported();
            if (given != type) throw VectorErrors.ValueHasWrongType(attribute, type, given);
        }
    }

    private static (Operand Subject, IReadOnlyList<Operand> Values, string? OrderingOperator) PartsOf(Condition test) => test switch
    {
        Comparison given when WithPathFirst(given) is var comparison => (comparison.Left, [comparison.Right], OrderingSymbol(given.Comparator)),
        Between between => (between.Operand, [between.Low, between.High], "BETWEEN"),
        IsIn isIn => (isIn.Operand, isIn.Candidates, null),
        Exists exists => (exists.Path, [], null),
        _ => throw VectorErrors.TestNotSupported(),
    };

    private static string? OrderingSymbol(Comparator comparator) => comparator switch
    {
        Comparator.Less => "<",
        Comparator.LessOrEqual => "<=",
        Comparator.Greater => ">",
        Comparator.GreaterOrEqual => ">=",
        _ => null,
    };
}
