using System.Text;
using Stator.Model;

namespace Stator.Expressions;

/// <summary>A part of an expression that has a value. Placeholders are already replaced, so a tree needs only an item.</summary>
internal abstract record Operand
{
    /// <summary>The paths that the operand reads.</summary>
    public abstract IEnumerable<DocumentPath> Paths { get; }

    /// <summary>The type of the value, where that does not depend on the item.</summary>
    public virtual AttributeType? KnownType => null;

    /// <summary>The size of the values that the operand spells out, counting each use.</summary>
    public virtual int ConstantBytes => 0;

    public abstract ValueView Evaluate(ItemView item);

    /// <summary>The value, which an update cannot do without.</summary>
    public T Require<T>(ItemView item)
        where T : AttributeValue
    {
        AttributeValue value = Evaluate(item).ToValue() ?? throw ExpressionErrors.OperandMissing();
        return value as T ?? throw ExpressionErrors.OperandOfWrongType();
    }
}

internal sealed record Constant(AttributeValue Value) : Operand
{
    public override IEnumerable<DocumentPath> Paths => [];

    public override AttributeType? KnownType => Value.Type;

    public override int ConstantBytes => Value.Size;

    public override ValueView Evaluate(ItemView item) => new(Value);
}

/// <summary>The function <c>size</c>. A number, boolean or null has none.</summary>
internal sealed record SizeOf(Operand Operand) : Operand
{
    public override IEnumerable<DocumentPath> Paths => Operand.Paths;

    public override AttributeType? KnownType => AttributeType.N;

    public override ValueView Evaluate(ItemView item)
    {
        ValueView value = Operand.Evaluate(item);

        // A string counts in UTF-16 units, unlike in every limit.
        int? size = value.Type == AttributeType.S ? Encoding.UTF8.GetCharCount(value.Bytes) : value.ToValue() switch
        {
            BinaryValue binary => binary.Bytes.Length,
            SetValue set => set.Members.Length,
            ListValue list => list.Elements.Length,
            MapValue map => map.Members.Count,
            _ => null,
        };
        return size is null ? default : new ValueView(new NumberValue(Number.From(size.Value)));
    }
}

internal abstract record BinaryOperand(Operand Left, Operand Right) : Operand
{
    public override IEnumerable<DocumentPath> Paths => Left.Paths.Concat(Right.Paths);

    public override int ConstantBytes => Left.ConstantBytes + Right.ConstantBytes;
}

internal sealed record IfNotExists(Operand Left, Operand Right) : BinaryOperand(Left, Right)
{
    public override ValueView Evaluate(ItemView item) =>
        Left.Evaluate(item) is { Type: not null } value ? value : Right.Evaluate(item);
}

internal sealed record ListAppend(Operand Left, Operand Right) : BinaryOperand(Left, Right)
{
    public override AttributeType? KnownType => AttributeType.L;

    public override ValueView Evaluate(ItemView item)
    {
        ListValue joined = new(Left.Require<ListValue>(item).Elements.AddRange(Right.Require<ListValue>(item).Elements));
        // Checked here, so that nested calls cannot build a list many times too large before it is refused.
        return joined.Size <= Limits.MaxItemBytes ? new ValueView(joined) : throw ItemErrors.UpdatedItemTooLarge();
    }
}

internal sealed record Arithmetic(Operand Left, Operand Right, bool Subtracts) : BinaryOperand(Left, Right)
{
    public override AttributeType? KnownType => AttributeType.N;

    public override ValueView Evaluate(ItemView item)
    {
        (Number left, Number right) = (Left.Require<NumberValue>(item).Number, Right.Require<NumberValue>(item).Number);
        return new ValueView(new NumberValue(Subtracts ? left.Subtract(right) : left.Add(right)));
    }
}
