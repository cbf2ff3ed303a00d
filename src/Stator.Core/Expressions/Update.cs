using System.Runtime.InteropServices;
using System.Text;
using Stator.Model;

namespace Stator.Expressions;

/// <summary>A set of changes to an item.</summary>
/// <remarks>The actions happen at once: each operand, and each index into a list, refers to the item as it was before any of them.</remarks>
internal sealed class Update
{
    /// <summary>What an UpdateItem request with no update does: it creates the item if there is none.</summary>
    public static readonly Update None = new([], "");

    private readonly PathTree<UpdateAction> _tree = new();

    /// <exception cref="ApiException">Two of the paths overlap or conflict.</exception>
    public Update(IReadOnlyList<UpdateAction> actions, string source)
    {
        Actions = actions;
        CreatesItem = actions.Count == 0;
        foreach (UpdateAction action in actions)
        {
            _tree.Add(action.Path, action, source);
            CreatesItem |= action is not (RemoveAction or DeleteAction);
            if (action is SetAction set) SetBytes += Encoding.UTF8.GetByteCount(set.Path.Attribute) + set.Value.ConstantBytes;
        }
    }

    public IReadOnlyList<UpdateAction> Actions { get; }

    /// <summary>The size of the targets' names and of the values in the SET actions. It is limited as an item's is.</summary>
    public long SetBytes { get; }

    /// <summary>The paths that the actions change, and those that their operands read.</summary>
    public IEnumerable<DocumentPath> Paths =>
        Actions.Select(action => action.Path).Concat(Actions.OfType<SetAction>().SelectMany(action => action.Value.Paths));

    /// <summary>Whether updating an item that does not exist creates it. An update that only takes away does not.</summary>
    public bool CreatesItem { get; init; }

    /// <exception cref="ApiException">An operand is missing or has the wrong type, or a path has no parent to go into.</exception>
    public Item Apply(Item item) => UpdateMembers(_tree, item, item);

    /// <summary>The parts of an item that the update names, for <c>UPDATED_OLD</c> and <c>UPDATED_NEW</c>.</summary>
    public Item UpdatedPartsOf(Item item) => _tree.Project(item);

    private static AttributeValue? UpdateValue(PathTree<UpdateAction> node, AttributeValue? current, Item item) => current switch
    {
        _ when node.Leaf is { } action => action.Apply(current, item),
        MapValue map when node.HasNamedChildren => new MapValue(UpdateMembers(node, map.Members, item)),
        ListValue list when !node.HasNamedChildren => UpdateElements(node, list, item),
        _ => throw ExpressionErrors.PathInvalidForUpdate(),
    };

    /// <summary>Merges the members with the node's children, which are sorted alike.</summary>
    private static Item UpdateMembers(PathTree<UpdateAction> node, Item members, Item item)
    {
        List<NamedValue> updated = new(members.Count + node.Children.Length);
        ReadOnlySpan<NamedValue> rest = members.Attributes;
        foreach (PathTree<UpdateAction> child in node.Children)
        {
            PathStep step = child.Step;
            for (; !rest.IsEmpty && string.CompareOrdinal(rest[0].Name, step.Name) < 0; rest = rest[1..]) updated.Add(rest[0]);
            AttributeValue? current = !rest.IsEmpty && rest[0].Name == step.Name ? rest[0].Value : null;
            if (current is not null) rest = rest[1..];
            if (UpdateValue(child, current, item) is { } value) updated.Add(new NamedValue(step.Name!, value));
        }
        updated.AddRange(rest);
        return Item.Of(CollectionsMarshal.AsSpan(updated));
    }

    /// <summary>A value set beyond the end of the list is appended, in order of index.</summary>
    private static ListValue UpdateElements(PathTree<UpdateAction> node, ListValue list, Item item)
    {
        List<AttributeValue?> elements = [.. list.Elements];
        foreach (PathTree<UpdateAction> child in node.Children)
        {
            PathStep step = child.Step;
            AttributeValue? value = UpdateValue(child, step.From(list), item);
            if (step.Index < list.Elements.Length) elements[step.Index] = value;
            else elements.Add(value);
        }
        return new ListValue([.. elements.OfType<AttributeValue>()]);
    }
}
