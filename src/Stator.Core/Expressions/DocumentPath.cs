using System.Collections.Immutable;
using Stator.Model;

namespace Stator.Expressions;

/// <summary>One step of a path: a member of a map if it has a name, else an element of a list.</summary>
internal readonly record struct PathStep(string? Name, int Index = 0) : IComparable<PathStep>
{
    public AttributeValue? From(AttributeValue? parent) => parent switch
    {
        MapValue map when Name is not null => map.Members[Name],
        ListValue list when Name is null && Index < list.Elements.Length => list.Elements[Index],
        _ => null,
    };

    public int CompareTo(PathStep other) => Name is null ? Index.CompareTo(other.Index) : string.CompareOrdinal(Name, other.Name);

    public override string ToString() => Name ?? $"[{Index}]";
}

/// <summary>The way to a value in an item, such as <c>a.b[2]</c>. The first step is always a name.</summary>
internal sealed record DocumentPath(ImmutableArray<PathStep> Steps) : Operand
{
    /// <summary>The top-level attribute that the path starts at.</summary>
    public string Attribute => Steps[0].Name!;

    public bool IsTopLevel => Steps.Length == 1;

    public override IEnumerable<DocumentPath> Paths => [this];

    public static DocumentPath To(string attribute) => new([new PathStep(attribute)]);

    /// <summary>The top-level attributes that the paths start at.</summary>
    public static HashSet<string> AttributesOf(IEnumerable<DocumentPath> paths) => [.. paths.Select(path => path.Attribute)];

    public override ValueView Evaluate(ItemView item) => item.ValueAt(Steps.AsSpan());

    public bool Equals(DocumentPath? other) => other is not null && Steps.SequenceEqual(other.Steps);

    public override int GetHashCode() => HashCode.Combine(Attribute, Steps.Length);

    /// <summary>The path as DynamoDB's errors show it: <c>[a, b, [2]]</c>.</summary>
    public override string ToString() => $"[{string.Join(", ", Steps)}]";
}
