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
            (DocumentPath path, Term term) = TermOf(test)
                ?? throw (isLegacy ? QueryErrors.NotIndexable() : QueryErrors.OperatorNotForKeys());
            if (!path.IsTopLevel) throw QueryErrors.NestedAttribute();
            if (!_terms.TryAdd(path.Attribute, term)) throw QueryErrors.SeveralConditionsOnKey();
        }
    }

    /// <summary>The keys that the condition selects in a table or index.</summary>
    /// <exception cref="ApiException">The condition does not fit the key.</exception>
    public KeySelection Select(KeyLayout layout)
    {
        KeyDefinition key = layout.Key;
        if (_terms.Count == 0) throw QueryErrors.NoConditions();
        if (_terms.Count > Math.Max(2, key.Attributes.Length)) throw QueryErrors.TooManyConditions(_terms.Count, key.Attributes.Length);
        if (key.Partition.Length > 1 && WithoutEquality(key.Partition) is [_, ..] lacking)
        {
            throw QueryErrors.PartitionEqualitiesRequired(lacking);
        }
        foreach ((string name, _) in key.Partition)
        {
            if (!_terms.ContainsKey(name)) throw QueryErrors.KeyElementMissed(name);
        }
        if (key.Sort.Length > 1) RequireEqualitiesBeforeLastTest(key);

        // The tests must be on the key's first attributes, with no gap, and all but the last must be equalities.
        Item equal = Item.Empty;
        Term? ranged = null;
        for (int position = 0; position < _terms.Count; position++)
        {
            if (position == key.Attributes.Length || ranged is not null) throw QueryErrors.KeyConditionNotSupported();
            KeyAttribute attribute = layout.Attributes[position];
            if (!_terms.TryGetValue(attribute.Name, out Term? term)) throw QueryErrors.KeyElementMissed(attribute.Name);
            foreach (AttributeValue value in term.Values) Validate(layout, attribute, value);
            if (term.IsEquality) equal = equal.With(attribute.Name, term.Values[0]);
            else ranged = position >= key.Partition.Length ? term : throw QueryErrors.KeyConditionNotSupported();
        }

        KeyRange whole = KeyRange.StartingWith(layout.Encode(equal, equal.Count));
        KeyRange partition = equal.Count == key.Partition.Length ? whole : KeyRange.StartingWith(layout.Encode(equal, key.Partition.Length));
        KeySelection selection = new(whole, partition, equal);
        if (ranged is not null) return Narrow(selection, ranged);
        return equal.Count == key.Attributes.Length ? selection with { Lowest = whole.Start, Highest = whole.Start } : selection;
    }

    private void RequireEqualitiesBeforeLastTest(KeyDefinition key)
    {
        int last = Array.FindLastIndex([.. key.Sort], attribute => _terms.ContainsKey(attribute.Name));
        if (WithoutEquality(key.Sort.Take(last)) is [_, ..] lacking) throw QueryErrors.SortEqualitiesRequired(lacking, key.Sort[last].Name);
    }

    private string[] WithoutEquality(IEnumerable<KeyAttribute> attributes) =>
        [.. attributes.Select(attribute => attribute.Name).Where(name => _terms.GetValueOrDefault(name) is not { IsEquality: true })];

    private static void Validate(KeyLayout layout, KeyAttribute attribute, AttributeValue value)
    {
        if (layout.FindFault(Item.Of(new NamedValue(attribute.Name, value))) is not { } fault) return;
        throw fault.HasWrongType ? QueryErrors.ConditionTypeMismatch() : ItemErrors.BadKey(fault);
    }

    /// <param name="whole">The keys that start with the equal attributes. Its range starts at that prefix.</param>
    private static KeySelection Narrow(KeySelection whole, Term term)
    {
        byte[] KeyOf(AttributeValue value) => [.. whole.Range.Start, .. KeyCodec.Part((ScalarValue)value)];

        // Only BETWEEN has two values. For the other tests these are one key.
        (byte[] low, byte[] high) = (KeyOf(term.Values[0]), KeyOf(term.Values[^1]));
        byte[] afterHigh = KeyRange.StartingWith(high).End;
        KeyRange range = whole.Range;
        return term.Test switch
        {
            BeginsWith => whole with { Range = KeyRange.StartingWith(low[..^KeyCodec.Terminator.Length]), Lowest = low },
            Comparison { Comparator: Comparator.Less } => whole with { Range = range with { End = high } },
            Comparison { Comparator: Comparator.LessOrEqual } => whole with { Range = range with { End = afterHigh }, Highest = high },
            Comparison { Comparator: Comparator.Greater } => whole with { Range = range with { Start = afterHigh } },
            Comparison { Comparator: Comparator.GreaterOrEqual } => whole with { Range = range with { Start = low }, Lowest = low },
            _ => whole with { Range = new KeyRange(low, afterHigh), Lowest = low, Highest = high },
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

    private static (DocumentPath, Term) TermOf(Condition test, params ReadOnlySpan<Operand> operands)
    {
        int paths = 0;
        foreach (Operand operand in operands)
        {
            if (operand is DocumentPath) paths++;
            else if (operand is not Constant) throw QueryErrors.NestedOperation();
        }
        if (paths != 1) throw paths == 0 ? QueryErrors.NoAttributeInCondition() : QueryErrors.SeveralAttributesInCondition();
        DocumentPath path = operands[0] as DocumentPath
            ?? throw QueryErrors.KeyNotFirstOperand(test is Between ? "BETWEEN" : Functions.BeginsWith);
        AttributeValue[] values = new AttributeValue[operands.Length - 1];
        for (int i = 0; i < values.Length; i++) values[i] = ((Constant)operands[i + 1]).Value;
        return (path, new Term(test, values));
    }

    private sealed record Term(Condition Test, AttributeValue[] Values)
    {
        public bool IsEquality => Test is Comparison { Comparator: Comparator.Equal };
    }
}

/// <param name="Range">The keys that meet the condition.</param>
/// <param name="Partition">All keys of the partition that they are in.</param>
/// <param name="Key">The attributes that the condition fixes, the partition key among them.</param>
internal sealed record KeySelection(KeyRange Range, KeyRange Partition, Item Key)
{
    /// <summary>The range's first possible key, if the condition names it.</summary>
    public byte[]? Lowest { get; init; }

    /// <summary>The range's last possible key, if the condition names it.</summary>
    public byte[]? Highest { get; init; }

    /// <summary>In a table, the key that nothing can follow in this direction. An index may have many entries with that key.</summary>
    public byte[]? FarBound(ScanDirection direction) => direction == ScanDirection.Forward ? Highest : Lowest;
}
