using Stator.Model;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Turns literals and parameters into values. A parameter stands for a whole value, and cannot be inside a collection.</summary>
/// <remarks>A <c>key</c> is the way to a value from the outermost literal, as errors show it: <c>root.a[0]</c>.</remarks>
internal static class Literals
{
    private const string Root = "root";

    public static AttributeValue ValueOf(Node node)
    {
        AttributeValue value = node is MissingNode ? throw StatementErrors.MissingAsValue() : ValueOf(node, Root);
        return value.Depth <= Limits.MaxNestingLevels ? value : throw ValueErrors.NestedTooDeeply();
    }

    public static Item ItemOf(Node node)
    {
        Item item = MembersOf(node as TupleNode ?? throw StatementErrors.ItemNotATuple(node.At.Place), Root, (value, _) => ValueOf(value, Root));
        if (item.Depth > Limits.MaxNestingLevels) throw ValueErrors.NestedTooDeeply();
        return item.Size <= Limits.MaxItemBytes ? item : throw ItemErrors.ItemTooLarge();
    }

    private static AttributeValue ValueOf(Node node, string key) => node switch
    {
        ValueNode literal when key == Root || !literal.At.Is("?") => literal.Value,
        ListNode list => new ListValue([.. list.Children.Select((element, index) => ValueOf(element, $"{key}[{index}]"))]),
        TupleNode tuple => new MapValue(MembersOf(tuple, key, ValueOf)),
        BagNode bag => SetOf(bag, key),
        BadNumberNode number => throw StatementErrors.BadLiteral(number.Fault, key),
        PathNode { Path.IsTopLevel: true } => throw StatementErrors.NotALiteral(node.At.Text, key, node.At.Place),
        _ => throw StatementErrors.NotALiteral(node.Kind, key, node.At.Place),
    };

    private static Item MembersOf(TupleNode tuple, string key, Func<Node, string, AttributeValue> valueOf)
    {
        Dictionary<string, AttributeValue> members = [];
        for (int i = 0; i < tuple.Children.Count; i += 2)
        {
            Node name = tuple.Children[i];
            string text = name.At.Kind == LexemeKind.Text ? name.At.Text : throw StatementErrors.TupleKeyNotText(name.Kind, key, name.At.Place);
            if (text.Length == 0) throw StatementErrors.EmptyPathStep();
            if (!members.TryAdd(text, valueOf(tuple.Children[i + 1], $"{key}.{text}"))) throw StatementErrors.DuplicateTupleKey(text, key, name.At.Place);
        }
        return Item.Of([.. members.Select(member => new NamedValue(member.Key, member.Value))]);
    }

    /// <summary>The members are all strings or all numbers.</summary>
    private static SetValue SetOf(BagNode bag, string key)
    {
        if (bag.Children is not [Node first, ..]) throw StatementErrors.EmptyBag();
        if (bag.Children.OfType<BadNumberNode>().FirstOrDefault() is { } number) throw StatementErrors.BadLiteral(number.Fault, key);
        return SetValue.Of(bag.Children.ConvertAll(member =>
            member is ValueNode { At.Kind: LexemeKind.Text or LexemeKind.Number, Value: ScalarValue value } && member.At.Kind == first.At.Kind
                ? value
                : throw StatementErrors.BadBagMember()));
    }
}
