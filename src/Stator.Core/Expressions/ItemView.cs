using Stator.Model;
using Stator.Storage;

namespace Stator.Expressions;

/// <summary>The item that an expression reads: an <see cref="Item"/>, or a record, which is searched where it lies.</summary>
internal readonly ref struct ItemView
{
    private readonly Item? _item;
    private readonly ReadOnlySpan<byte> _json;

    private ItemView(Item item) => _item = item;

    private ItemView(ItemRecord record) => _json = record.Json;

    public static implicit operator ItemView(Item item) => new(item);

    public static implicit operator ItemView(ItemRecord record) => new(record);

    public bool Has(ReadOnlySpan<PathStep> path) => _item is null ? TrySeek(path, out _) : Find(_item, path) is not null;

    public ValueView ValueAt(scoped ReadOnlySpan<PathStep> path)
    {
        if (_item is not null) return new ValueView(Find(_item, path));
        return TrySeek(path, out ItemScanner scanner) ? ValueView.Read(ref scanner) : default;
    }

    private static AttributeValue? Find(Item item, ReadOnlySpan<PathStep> path)
    {
        AttributeValue? value = item[path[0].Name!];
        foreach (PathStep step in path[1..]) value = step.From(value);
        return value;
    }

    private bool TrySeek(scoped ReadOnlySpan<PathStep> path, out ItemScanner scanner)
    {
        scanner = new ItemScanner(_json);
        if (!scanner.SeekMember(path[0].Name!)) return false;
        foreach (PathStep step in path[1..])
        {
            AttributeType parent = scanner.OpenValue();
            bool isFound = step.Name is null
                ? parent == AttributeType.L && scanner.SeekElement(step.Index)
                : parent == AttributeType.M && scanner.SeekMember(step.Name);
            if (!isFound) return false;
        }
        return true;
    }
}
