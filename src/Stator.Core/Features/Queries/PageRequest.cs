using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Expressions.Legacy;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Queries;

internal enum Selection
{
    SpecificAttributes,
    Count,
    AllAttributes,
    AllProjectedAttributes,
}

/// <summary>The members that Query and Scan have in common, and the answer that they give alike.</summary>
internal sealed record PageRequest(
    string TableName, string? IndexName, CapacityDetail Capacity, Selection? Select, bool IsConsistent, Item? StartKey, Clauses Clauses)
{
    public static readonly ValidationRule Validation = ValidationRule.Current with
    {
        ReportedAlone = ["TableName", LegacyClauses.ConditionalOperator],
        OwnTexts = new()
        {
            [LegacyClauses.ConditionalOperator] = violation =>
                Constraints.Violation(violation.Value, "conditionalOperator", Constraints.OneOf(["AND", "OR"])),
        },
    };

    public bool ReturnsWholeItems => Clauses.Projection is null && Select != Selection.Count;

    public static PageRequest Read(Member body, ClauseReader clauses)
    {
        PageRequest request = new(
            body.RequiredTableName(),
            body["IndexName"].Name(),
            ConsumedCapacity.ReadDetail(body),
            body["Select"].Enum<Selection>(),
            body["ConsistentRead"].Boolean() ?? false,
            body["ExclusiveStartKey"].Item(),
            clauses.Read(body));
        if (request.FaultInSelection() is { } fault) body.Faults.Add(fault);
        return request;
    }

    /// <summary>A plan that lacks only its range, direction and limit.</summary>
    /// <exception cref="ApiException">The request does not fit the table.</exception>
    public PagePlan PlanFor(Table table, string operation)
    {
        TableIndex? index = IndexName is null ? null : table.ReadableIndex(IndexName, operation);
        table.RequireScalarKeys(Clauses.EnteredAttributes);
        if (Clauses.EnteredByFilter.Find(table.Layout.Names.Contains) is { } key) throw ExpressionErrors.PathEntersKey(key, isIndexKey: false);
        PagePlan plan = new(table, index)
        {
            Filter = Clauses.Condition,
            Projection = Clauses.Projection,
            CountsOnly = Select == Selection.Count,
            IsConsistent = IsConsistent,
        };
        if (index is { Kind.IsInItemCollection: false } && IsConsistent) throw QueryErrors.ConsistentReadOfGlobalIndex();
        if (index is null || index.ProjectsAll) return plan;

        string[] unprojected = Unprojected(index, Clauses.Projection?.Paths);
        if (!index.Kind.IsInItemCollection)
        {
            if (Select == Selection.AllAttributes) throw QueryErrors.AllAttributesNotProjected(index.Name);
            return unprojected.Length == 0 ? plan : throw QueryErrors.AttributesNotProjected(index.Name, unprojected);
        }

        return plan with { FetchesFromTable = Select == Selection.AllAttributes || unprojected.Length > 0 };
    }

    public static string[] Unprojected(TableIndex index, IEnumerable<DocumentPath>? paths) =>
        [.. paths?.Select(path => path.Attribute).Where(attribute => !index.Projects(attribute)).Distinct() ?? []];

    /// <param name="key">For a query, the partition's key.</param>
    public async ValueTask AnswerAsync(ApiCall call, PagePlan plan, Item? key, IStore store, AccessGate gate)
    {
        TableAccess access = new(AccessKind.Read, plan.Table, plan.Index, key);
        gate.RequireUnthrottled(access);

        if (!plan.CountsOnly) call.Response.WriteStartArray("Items"u8);
        Page page = await Page.ReadAsync(store, gate.ReadShaper, plan, call.Response);
        if (!plan.CountsOnly) call.Response.WriteEndArray();

        call.Response.WriteNumber("Count"u8, page.Count);
        call.Response.WriteNumber("ScannedCount"u8, page.ScannedCount);
        call.Response.WriteItem("LastEvaluatedKey", page.LastKey);
        gate.Served(access, page.Capacity).WriteTo(call.Response, TableName, Capacity);
    }

    private ApiException? FaultInSelection() => (Select, Clauses.Projection) switch
    {
        (Selection.SpecificAttributes, null) => QueryErrors.SpecificAttributesNotNamed(),
        ({ } select and not Selection.SpecificAttributes, not null) =>
            QueryErrors.ProjectionWithSelect(Clauses.AreLegacy ? LegacyClauses.AttributesToGet : ClauseReader.ProjectionExpression, select.WireName()),
        (Selection.AllProjectedAttributes, _) when IndexName is null => QueryErrors.ProjectedAttributesWithoutIndex(),
        _ => null,
    };
}
