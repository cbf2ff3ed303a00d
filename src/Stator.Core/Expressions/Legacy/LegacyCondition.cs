using Stator.Model;
using Stator.Protocol;

namespace Stator.Expressions.Legacy;

internal enum LegacyOperator
{
    In,
    Null,
    Between,
    Lt,
    NotContains,
    Eq,
    Gt,
    NotNull,
    Ne,
    Le,
    BeginsWith,
    Ge,
    Contains,
}

/// <summary>One attribute's entry in <c>Expected</c>, <c>KeyConditions</c>, <c>QueryFilter</c> or <c>ScanFilter</c>.</summary>
/// <remarks>Only <c>Expected</c> can have <paramref name="Value"/> and <paramref name="MustExist"/>, or lack an operator.</remarks>
internal sealed record LegacyCondition(
    LegacyOperator? Operator, List<AttributeValue>? Values, bool IsExpected = false, AttributeValue? Value = null, bool? MustExist = null)
{
    public static LegacyCondition Read(Member entry) => new(entry["ComparisonOperator"].Required().Enum<LegacyOperator>(), ReadValues(entry));

    public static LegacyCondition ReadExpected(Member entry) => new(
        entry["ComparisonOperator"].Enum<LegacyOperator>(),
        ReadValues(entry),
        IsExpected: true,
        entry["Value"] is { IsPresent: true } value ? value.Value() : null,
        entry["Exists"].Boolean());

    public Condition Compile(DocumentPath path)
    {
        if (Value is not null && Values is not null) throw LegacyErrors.ValueWithValueList(path.Attribute);
        if (Operator is not { } comparison) return CompileWithoutOperator(path);
        if (MustExist is not null) throw LegacyErrors.ExistsWithOperator(path.Attribute);
        if (IsExpected && Value is null && Values is null && comparison is not (LegacyOperator.Null or LegacyOperator.NotNull))
        {
            throw LegacyErrors.OperatorWithoutValue(comparison.WireName(), path.Attribute);
        }

        List<AttributeValue> values = Values ?? (Value is null ? [] : [Value]);
        Validate(comparison, values);
        Constant[] operands = [.. values.Select(value => new Constant(value))];
        return comparison switch
        {
            LegacyOperator.Null or LegacyOperator.NotNull => new Exists(path, Expected: comparison == LegacyOperator.NotNull),
            LegacyOperator.In => new IsIn(path, operands),
            LegacyOperator.Between => new Between(path, operands[0], operands[1]),
            LegacyOperator.BeginsWith => new BeginsWith(path, operands[0]),
            LegacyOperator.Contains => new Contains(path, operands[0]),
            // Unlike NOT contains(...), this is false for an attribute that is missing.
            LegacyOperator.NotContains => new Junction(true, [new Exists(path, true), new Negation(new Contains(path, operands[0]))]),
            LegacyOperator.Eq => new Comparison(path, Comparator.Equal, operands[0]),
            LegacyOperator.Ne => new Comparison(path, Comparator.NotEqual, operands[0]),
            LegacyOperator.Lt => new Comparison(path, Comparator.Less, operands[0]),
            LegacyOperator.Le => new Comparison(path, Comparator.LessOrEqual, operands[0]),
            LegacyOperator.Gt => new Comparison(path, Comparator.Greater, operands[0]),
            _ => new Comparison(path, Comparator.GreaterOrEqual, operands[0]),
        };
    }

    private static List<AttributeValue>? ReadValues(Member entry) => entry["AttributeValueList"].List(value => value.Value()!);

    private static void Validate(LegacyOperator comparison, List<AttributeValue> values)
    {
        bool countFits = comparison switch
        {
            LegacyOperator.Null or LegacyOperator.NotNull => values.Count == 0,
            LegacyOperator.In => values.Count > 0,
            LegacyOperator.Between => values.Count == 2,
            _ => values.Count == 1,
        };
        if (!countFits) throw LegacyErrors.WrongArgumentCount(comparison.WireName());

        foreach (AttributeValue value in values)
        {
            bool typeFits = comparison switch
            {
                LegacyOperator.Eq or LegacyOperator.Ne => true,
                LegacyOperator.BeginsWith => value is BytesValue,
                LegacyOperator.Contains or LegacyOperator.NotContains => value is ScalarValue or BoolValue or NullValue,
                _ => value is ScalarValue,
            };
            if (!typeFits) throw LegacyErrors.WrongArgumentType(comparison.WireName(), value.Type);
            if (value.Type != values[0].Type) throw LegacyErrors.ArgumentsDifferInType();
        }
        if (comparison == LegacyOperator.Between && ((ScalarValue)values[0]).CompareTo((ScalarValue)values[1]) > 0)
        {
            throw LegacyErrors.BoundsReversed();
        }
    }

    private Condition CompileWithoutOperator(DocumentPath path)
    {
        if (Values is not null) throw LegacyErrors.ValueListWithoutOperator(path.Attribute);
        if (MustExist == false) return Value is null ? new Exists(path, Expected: false) : throw LegacyErrors.ValueWithExistsFalse(path.Attribute);
        return new Comparison(path, Comparator.Equal, new Constant(Value ?? throw LegacyErrors.ValueRequired(MustExist, path.Attribute)));
    }
}
