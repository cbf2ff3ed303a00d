using System.Text;
using Stator.Model;

namespace Stator.Expressions;

/// <summary>A condition, filter or key condition. Expressions, the legacy parameters and PartiQL all compile to this tree.</summary>
/// <remarks>A missing value, or one of the wrong type, makes a test false. It is never an error.</remarks>
internal abstract record Condition
{
    /// <summary>The paths that the condition reads.</summary>
    public abstract IEnumerable<DocumentPath> Paths { get; }

    /// <param name="item"><see cref="Item.Empty"/> stands for an item that does not exist.</param>
    public abstract bool Matches(ItemView item);
}

internal enum Comparator
{
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

internal abstract record BinaryTest(Operand Left, Operand Right) : Condition
{
    public override IEnumerable<DocumentPath> Paths => Left.Paths.Concat(Right.Paths);

    public override bool Matches(ItemView item) => Holds(Left.Evaluate(item), Right.Evaluate(item));

    protected abstract bool Holds(in ValueView left, in ValueView right);
}

internal sealed record Comparison(Operand Left, Comparator Comparator, Operand Right) : BinaryTest(Left, Right)
{
    /// <summary>The same test with its operands exchanged.</summary>
    public Comparison Mirrored => new(Right, Comparator switch
    {
        Comparator.Less => Comparator.Greater,
        Comparator.LessOrEqual => Comparator.GreaterOrEqual,
        Comparator.Greater => Comparator.Less,
        Comparator.GreaterOrEqual => Comparator.LessOrEqual,
        _ => Comparator,
    }, Left);

    protected override bool Holds(in ValueView left, in ValueView right) => Comparator switch
    {
        Comparator.Equal => left.IsEqualTo(right),
        Comparator.NotEqual => !left.IsEqualTo(right),
        Comparator.Less => left.OrderTo(right) < 0,
        Comparator.LessOrEqual => left.OrderTo(right) <= 0,
        Comparator.Greater => left.OrderTo(right) > 0,
        _ => left.OrderTo(right) >= 0,
    };

    // A record prints its properties, and this one would print its mirror image without end.
    public override string ToString() => $"{Left} {Comparator} {Right}";
}

internal sealed record BeginsWith(Operand Left, Operand Right) : BinaryTest(Left, Right)
{
    protected override bool Holds(in ValueView left, in ValueView right) =>
        left.HasBytes && left.Type == right.Type && left.Bytes.StartsWith(right.Bytes);
}

internal sealed record Contains(Operand Left, Operand Right) : BinaryTest(Left, Right)
{
    protected override bool Holds(in ValueView left, in ValueView right)
    {
        if (left.HasBytes) return left.Type == right.Type && left.Bytes.IndexOf(right.Bytes) >= 0;
        return right.ToValue() is { } sought && left.ToValue() switch
        {
            SetValue set => set.Contains(sought),
            ListValue list => list.Elements.Contains(sought),
            _ => false,
        };
    }
}

/// <summary>The function <c>attribute_type</c>. The right operand is the type's name.</summary>
internal sealed record HasType(Operand Left, Operand Right) : BinaryTest(Left, Right)
{
    protected override bool Holds(in ValueView left, in ValueView right) =>
        left.Type is { } type && right.Type == AttributeType.S && Ascii.Equals(right.Bytes, Enum.GetName(type));
}

internal sealed record Exists(DocumentPath Path, bool Expected) : Condition
{
    public override IEnumerable<DocumentPath> Paths => [Path];

    public override bool Matches(ItemView item) => item.Has(Path.Steps.AsSpan()) == Expected;
}

internal sealed record Between(Operand Operand, Operand Low, Operand High) : Condition
{
    public override IEnumerable<DocumentPath> Paths => [.. Operand.Paths, .. Low.Paths, .. High.Paths];

    public override bool Matches(ItemView item)
    {
        ValueView value = Operand.Evaluate(item);
        return value.OrderTo(Low.Evaluate(item)) >= 0 && value.OrderTo(High.Evaluate(item)) <= 0;
    }
}

internal sealed record IsIn(Operand Operand, IReadOnlyList<Operand> Candidates) : Condition
{
    public override IEnumerable<DocumentPath> Paths => Operand.Paths.Concat(Candidates.SelectMany(candidate => candidate.Paths));

    public override bool Matches(ItemView item)
    {
        ValueView value = Operand.Evaluate(item);
        for (int i = 0; i < Candidates.Count; i++)
        {
            if (value.IsEqualTo(Candidates[i].Evaluate(item))) return true;
        }
        return false;
    }
}

internal sealed record Negation(Condition Condition) : Condition
{
    public override IEnumerable<DocumentPath> Paths => Condition.Paths;

    public override bool Matches(ItemView item) => !Condition.Matches(item);
}

/// <summary>AND or OR. It takes any number of parts, so that a long chain of them makes no deep tree.</summary>
internal sealed record Junction(bool RequiresAll, IReadOnlyList<Condition> Parts) : Condition
{
    public override IEnumerable<DocumentPath> Paths => Parts.SelectMany(part => part.Paths);

    public static Condition Of(bool requiresAll, IReadOnlyList<Condition> parts) => parts.Count == 1 ? parts[0] : new Junction(requiresAll, parts);

    /// <summary>The tests that must all hold for the condition to hold, with nested ANDs taken apart.</summary>
    public static IEnumerable<Condition> Conjuncts(Condition condition) =>
        condition is Junction { RequiresAll: true } all ? all.Parts.SelectMany(Conjuncts) : [condition];

    public override bool Matches(ItemView item)
    {
        for (int i = 0; i < Parts.Count; i++)
        {
            if (Parts[i].Matches(item) != RequiresAll) return !RequiresAll;
        }
        return RequiresAll;
    }
}
