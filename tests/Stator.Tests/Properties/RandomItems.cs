using System.Text;
using Stator.Expressions;
using Stator.Model;

namespace Stator.Tests.Properties;

/// <summary>Seeded items, and expressions that mostly lead somewhere in them. Few names and texts, so that ties are common.</summary>
internal sealed class RandomItems(int seed)
{
    /// <summary>Characters that JSON escapes or gives meaning to, and ones whose order differs between UTF-8 and UTF-16.</summary>
    private static readonly string[] Characters =
        ["a", "a", "b", "Z", "\"", "\\", "/", "\n", "\0", "\u007F", "}", "[", ",", "é", "漢", "\u2028", "\uE000", "\uFF5E", "😀", "😁"];

    private static readonly string[] Numbers =
    [
        "0", "1", "2", "-1", "10", "-10", "9", "1.5", "-0.25", "999999999999999999", "9999999999999999999", "1E-130", "-1E-130",
        "9.9999999999999999999999999999999999999E+125", "-1E+125", "12345678901234567890123456789012345678",
    ];

    private static readonly byte[] Bytes = [0x00, 0x61, 0xFB, 0xFF];

    private readonly Random _random = new(seed);

    public int Below(int limit) => _random.Next(limit);

    public Item Item(int levels = 4) => Model.Item.Of(Several(0, 6, () => new NamedValue(Text(1, 2), Value(levels))));

    /// <summary>Paths that neither overlap nor conflict.</summary>
    public Projection Projection(Item item)
    {
        List<DocumentPath> paths = [];
        foreach (var path in Several(1, 6, () => Path(item)))
        {
            if (paths.TrueForAll(other => Diverge(path, other))) paths.Add(path);
        }
        return new Projection(paths, "test");
    }

    public Condition Condition(Item item, int levels = 2)
    {
        var path = Path(item);
        Operand left = Below(6) == 0 ? new SizeOf(path) : path;
        Operand Right() => Below(5) == 0 ? Path(item) : new Constant(Near(left.Evaluate(item).ToValue()));
        return Below(levels == 0 ? 9 : 11) switch
        {
            0 => new Exists(path, Below(2) == 0),
            1 => new BeginsWith(left, Right()),
            2 => new Contains(left, Right()),
            3 => new HasType(left, new Constant(new StringValue(OneOf(Enum.GetNames<AttributeType>())))),
            4 => new Between(left, Right(), Right()),
            5 => new IsIn(left, Several(1, 3, Right)),
            9 => new Negation(Condition(item, levels - 1)),
            10 => new Junction(Below(2) == 0, Several(2, 3, () => Condition(item, levels - 1))),
            _ => new Comparison(left, OneOf(Enum.GetValues<Comparator>()), Right()),
        };
    }

    private static bool Diverge(DocumentPath left, DocumentPath right) =>
        left.Steps.Zip(right.Steps).Where(pair => pair.First != pair.Second).Take(1)
            .Any(pair => (pair.First.Name is null) == (pair.Second.Name is null));

    private DocumentPath Path(Item item)
    {
        List<PathStep> steps = [NameIn(item)];
        for (var value = item[steps[0].Name!]; Below(8) < (value is MapValue or ListValue ? 6 : 1); value = steps[^1].From(value))
        {
            steps.Add(value switch
            {
                MapValue map when Below(8) > 0 => NameIn(map.Members),
                ListValue list when Below(8) > 0 => new PathStep(null, Below(list.Elements.Length + 1)),
                _ => Below(2) == 0 ? new PathStep(Text(1, 2)) : new PathStep(null, Below(2)),
            });
        }
        return new DocumentPath([.. steps]);
    }

    private PathStep NameIn(Item item) => new(item.Count == 0 || Below(6) == 0 ? Text(1, 2) : item.Attributes[Below(item.Count)].Name);

    /// <summary>The value itself, a part of it, another of its type, or any.</summary>
    private AttributeValue Near(AttributeValue? value) => (Below(4), value) switch
    {
        (0, not null) => value,
        (1, SetValue set) => OneOf([.. set.Members]),
        (1, ListValue { Elements.IsEmpty: false } list) => OneOf([.. list.Elements]),
        (1 or 2, ScalarValue) => Scalar(value.Type),
        _ => Value(levels: 2),
    };

    private AttributeValue Value(int levels) => OneOf(Enum.GetValues<AttributeType>()) switch
    {
        AttributeType.M when levels > 1 => new MapValue(Item(levels - 1)),
        AttributeType.L when levels > 1 => new ListValue([.. Several(0, 4, () => Value(levels - 1))]),
        AttributeType.BOOL => new BoolValue(Below(2) == 0),
        AttributeType.NULL => NullValue.Instance,
        (AttributeType.SS or AttributeType.NS or AttributeType.BS) and var type =>
            SetValue.Of([.. Several(1, 3, () => Scalar(SetValue.MemberTypeOf(type))).Distinct()]),
        var type => Scalar(type),
    };

    private ScalarValue Scalar(AttributeType type) => type switch
    {
        AttributeType.N => new NumberValue(Number.Parse(OneOf(Numbers))),
        AttributeType.B => new BinaryValue(Several(0, 4, () => OneOf(Bytes))),
        _ => new StringValue(Encoding.UTF8.GetBytes(Below(8) == 0 ? new string('x', Below(70)) + Text(0, 2) : Text(0, 3))),
    };

    private string Text(int min, int max) => string.Concat(Several(min, max, () => OneOf(Characters)));

    private T OneOf<T>(T[] choices) => choices[Below(choices.Length)];

    private T[] Several<T>(int min, int max, Func<T> make) => [.. Enumerable.Range(0, _random.Next(min, max + 1)).Select(_ => make())];
}
