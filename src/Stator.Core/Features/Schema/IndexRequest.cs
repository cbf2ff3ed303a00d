using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

/// <summary>An index as a request declares it.</summary>
/// <param name="Throughput">Null unless the kind has its own.</param>
internal sealed record IndexRequest(
    IndexKind Kind, string Name, KeySchemaRequest Key, ProjectionType? ProjectionType, List<string>? NonKeyAttributes, ThroughputRequest? Throughput)
{
    public static IndexRequest ReadLocal(Member index) => Read(index, IndexKind.Local);

    public static IndexRequest ReadGlobal(Member index) => Read(index, IndexKind.Global);

    /// <summary>Checks the rules that span all of a table's indexes.</summary>
    /// <exception cref="ApiException">There are too many, or two have one name, or together they project too many attributes.</exception>
    public static void ValidateTogether(IReadOnlyList<IndexDefinition> indexes)
    {
        HashSet<string> names = [];
        if (indexes.FirstOrDefault(index => !names.Add(index.Name)) is { } repeated) throw SchemaErrors.DuplicateIndex(repeated.Name);
        ValidateCounts(indexes.Count(index => index.Kind == IndexKind.Local), indexes.Count(index => index.Kind == IndexKind.Global));
        int projected = indexes.Sum(index => index.Projection.NonKeyAttributes?.Count ?? 0);
        if (projected > Limits.MaxProjectedAttributesPerTable) throw SchemaErrors.TooManyProjectedAttributes(projected);
    }

    /// <exception cref="ApiException">A table cannot have so many indexes.</exception>
    public static void ValidateCounts(int local, int global)
    {
        if (local > Limits.MaxLocalIndexes) throw SchemaErrors.TooManyLocalIndexes();
        if (global > Limits.MaxGlobalIndexes) throw SchemaErrors.TooManyGlobalIndexes();
    }

    /// <summary>The index's definition, as yet without an id.</summary>
    /// <exception cref="ApiException">The index is malformed or does not fit the table.</exception>
    public IndexDefinition Resolve(IReadOnlyList<KeyAttribute> definitions, KeyDefinition tableKey, BillingMode mode)
    {
        if (Kind.IsInItemCollection && tableKey.Sort.IsEmpty) throw SchemaErrors.LocalIndexWithoutTableRangeKey();
        KeyDefinition key = Key.Resolve(definitions, Kind.MaxKeyAttributes);
        if (Kind.IsInItemCollection)
        {
            if (key.Sort.IsEmpty) throw SchemaErrors.LocalIndexWithoutRangeKey(Name);
            if (key.Partition[0] != tableKey.Partition[0]) throw SchemaErrors.LocalIndexHashKeyDiffers(Name, key.Partition[0].Name, tableKey.Partition[0].Name);
        }
        return new IndexDefinition(Kind, default, Name, key, ResolveProjection(), Throughput?.Create(mode, Name));
    }

    private static IndexRequest Read(Member index, IndexKind kind)
    {
        Member projection = index["Projection"].Required();
        return new IndexRequest(
            kind,
            index["IndexName"].Required().Name()!,
            KeySchemaRequest.Read(index["KeySchema"].Required(), kind.MaxKeyAttributes)!,
            projection["ProjectionType"].Enum<ProjectionType>(),
            projection["NonKeyAttributes"].List(name => name.Required().Text(1, Limits.MaxKeyNameLength)!, 1, Limits.MaxProjectedAttributesPerIndex),
            kind.HasOwnThroughput ? ThroughputRequest.Read(index) : null);
    }

    private IndexProjection ResolveProjection()
    {
        ProjectionType type = ProjectionType ?? throw SchemaErrors.ProjectionTypeMissing();
        bool needsAttributes = type == Engine.Tables.ProjectionType.Include;
        bool hasAttributes = NonKeyAttributes is not null;
        if (needsAttributes != hasAttributes) throw SchemaErrors.NonKeyAttributesMisplaced(type.WireName(), given: hasAttributes);
        if (NonKeyAttributes?.Distinct().Count() < NonKeyAttributes?.Count) throw SchemaErrors.NonKeyAttributeRepeated();
        return new IndexProjection(type, NonKeyAttributes);
    }
}
