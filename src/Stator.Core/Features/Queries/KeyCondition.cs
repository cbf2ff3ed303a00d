using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Expressions.Syntax;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Queries;

/// <summary>A query's key condition, which comes down to one range of store keys.</summary>
internal sealed class KeyCondition
{
    private readonly Dictionary<string, Term> _terms = [];

    /// <summary>Takes the condition apart into one test for each attribute.</summary>
    /// <exception cref="ApiException">It uses something that a key condition cannot.</exception>
    public KeyCondition(Condition condition, bool isLegacy = false)
    {
        foreach (Condition test in Junction.Conjuncts(condition))
        {
            (DocumentPath path, Term term) = TermOf(test) ?? throw (isLegacy ? QueryErrors.NotIndexable() : QueryErrors.OperatorNotForKeys(NameOf(test)));
            if (!path.IsTopLevel) throw QueryErrors.NestedAttribute();
            if (!_terms.TryAdd(path.Attribute, term)) throw QueryErrors.SeveralConditionsOnKey();
        }
    }

    /// <summary>The keys that the condition selects in a table or index.</summary>
    /// <exception cref="ApiException">The condition does not fit the key.</exception>
    public KeySelection Select(KeyLayout layout)
    {
        KeyDefinition key = layout.Key;
        if (_terms.Count == 0 || _terms.Count > Math.Max(2, key.Attributes.Length)) throw QueryErrors.WrongConditionCount();
        if (key.Partition.FirstOrDefault(attribute => !_terms.ContainsKey(attribute.Name)) is { } missed) throw QueryErrors.KeyElementMissed(missed.Name);

        // The tests must be on the key's first attributes, with no gap, and all but the last must be equalities.
        Item equal = Item.Empty;
        Term? ranged = null;
        for (int position = 0; position < _terms.Count; position++)
        {
            if (position == key.Attributes.Length || ranged is not null) throw QueryErrors.KeyConditionNotSupported();
            KeyAttribute attribute = layout.Attributes[position];
            Term term = _terms.GetValueOrDefault(attribute.Name) ?? throw QueryErrors.KeyElementMissed(attribute.Name);
            foreach (AttributeValue value in term.Values) Validate(layout, attribute, value);
            if (term.Test is Comparison { Comparator: Comparator.Equal }) equal = equal.With(attribute.Name, term.Values[0]);
            else ranged = position >= key.Partition.Length ? term : throw QueryErrors.KeyConditionNotSupported();
        }

        KeyRange whole = KeyRange.StartingWith(layout.Encode(equal, equal.Count));
        KeyRange partition = equal.Count == key.Partition.Length ? whole : KeyRange.StartingWith(layout.Encode(equal, key.Partition.Length));
        return new KeySelection(ranged is null ? whole : Narrow(whole, ranged), partition, equal);
    }

    private static void Validate(KeyLayout layout, KeyAttribute attribute, AttributeValue value)
    {
        if (layout.FindFault(Item.Of(new NamedValue(attribute.Name, value))) is not { } fault) return;
        throw fault.HasWrongType ? QueryErrors.ConditionTypeMismatch() : ItemErrors.BadKey(fault);
    }

    /// <param name="whole">The keys that start with the equal attributes. Its start is that prefix.</param>
    private static KeyRange Narrow(KeyRange whole, Term term)
    {
        byte[] KeyAt(int value) => [.. whole.Start, .. KeyCodec.Part((ScalarValue)term.Values[value])];
        byte[] KeyAfter(int value) => KeyRange.StartingWith(KeyAt(value)).End;
        return term.Test switch
        {
            BeginsWith => KeyRange.StartingWith(KeyAt(0)[..^KeyCodec.Terminator.Length]),
            Comparison { Comparator: Comparator.Less } => whole with { End = KeyAt(0) },
            Comparison { Comparator: Comparator.LessOrEqual } => whole with { End = KeyAfter(0) },
            Comparison { Comparator: Comparator.Greater } => whole with { Start = KeyAfter(0) },
            Comparison { Comparator: Comparator.GreaterOrEqual } => whole with { Start = KeyAt(0) },
            _ => new KeyRange(KeyAt(0), KeyAfter(1)),
        };
    }

    /// <summary>Null if the test's operator is not one for keys.</summary>
    private static (DocumentPath, Term)? TermOf(Condition test) => test switch
    {
        Comparison { Comparator: Comparator.NotEqual } => null,
        Comparison { Left: Constant, Right: DocumentPath } comparison => TermOf(comparison.Mirrored),
        Comparison or BeginsWith => TermOf(test, ((BinaryTest)test).Left, ((BinaryTest)test).Right),
        Between between => TermOf(test, between.Operand, between.Low, between.High),
        _ => null,
    };

    private static (DocumentPath, Term) TermOf(Condition test, params Operand[] operands)
    {
        if (Array.Exists(operands, operand => operand is not (DocumentPath or Constant))) throw QueryErrors.NestedOperation();
        int paths = operands.Count(operand => operand is DocumentPath);
        if (paths != 1) throw paths == 0 ? QueryErrors.NoAttributeInCondition() : QueryErrors.SeveralAttributesInCondition();
        DocumentPath path = operands[0] as DocumentPath ?? throw QueryErrors.KeyNotFirstOperand(NameOf(test));
        return (path, new Term(test, Array.ConvertAll(operands[1..], operand => ((Constant)operand).Value)));
    }

    private static string NameOf(Condition test) => test switch
    {
        Junction => "OR",
        Negation => "NOT",
        IsIn => "IN",
        Between => "BETWEEN",
        BeginsWith => Functions.BeginsWith,
        Contains => Functions.Contains,
        HasType => Functions.AttributeType,
        Exists exists => exists.Expected ? Functions.AttributeExists : Functions.AttributeNotExists,
        _ => "<>",
    };

    private sealed record Term(Condition Test, AttributeValue[] Values);
}

/// <param name="Range">The keys that meet the condition.</param>
/// <param name="Partition">All keys of the partition that they are in.</param>
/// <param name="Key">The attributes that the condition fixes, the partition key among them.</param>
internal sealed record KeySelection(KeyRange Range, KeyRange Partition, Item Key);
