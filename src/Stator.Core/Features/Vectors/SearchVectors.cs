using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Vectors;

internal sealed class SearchVectors(Catalog catalog, VectorSearcher searcher)
    : Operation<SearchVectors.Request>(nameof(SearchVectors), OperationKind.Read)
{
    internal sealed record Request(
        string TableName, string IndexName, List<AttributeValue> Vector, int TopK, Clauses Clauses, CapacityDetail Capacity) : IItemSelection
    {
        public IEnumerable<string> Attributes => Clauses.Attributes;

        public bool ReturnsWholeItems => Clauses.Projection is null;

        /// <summary>No rule asks, since policies give a search no keys.</summary>
        public IEnumerable<Item>? KeysIn(KeyLayout layout) => null;
    }

    protected override AdmissionNeeds Needs => new(GathersItems: true);

    protected override Request Read(Member body)
    {
        Request request = new(
            body.RequiredTableName(),
            body["IndexName"].Required().Name()!,
            body["SearchVector"].Required().List(number => number.Required().Value(_ => VectorErrors.SearchVectorInvalid())!, min: 1)!,
            body["TopK"].Required().Integer().GetValueOrDefault(),
            ClauseReader.Search.Read(body),
            ConsumedCapacity.ReadDetail(body));
        if (request.TopK is < 1 or > Limits.MaxSearchResults) body.Faults.Add(VectorErrors.TopKOutOfRange(request.TopK));
        if (!body.Faults.Any && !request.Vector.TrueForAll(VectorIndex.FitsFloat)) body.Faults.Add(VectorErrors.SearchVectorInvalid());
        return request;
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(request.TableName, request.IndexName, request)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        Table table = await catalog.CurrentOpenTableAsync(call, request.TableName);
        VectorIndex index = SearchableIndex(table, request.IndexName);
        int dimensions = index.Vector.Dimensions;
        if (request.Vector.Count != dimensions) throw VectorErrors.SearchVectorHasWrongLength(request.Vector.Count, dimensions);
        SearchCondition condition = SearchCondition.Of(request.Clauses.Condition, index);

        List<SearchResult> results = await searcher.SearchAsync(table, index, index.Pack(request.Vector), condition, request.TopK);

        long itemBytes = 0;
        call.Response.WriteStructures("SearchResults", results, result =>
        {
            Item item = Shown(new ItemRecord(result.Record), index, request.Clauses.Projection);
            itemBytes += item.Size;
            if (itemBytes > Limits.MaxSearchResponseBytes) throw VectorErrors.ResultsTooLarge();
            ResultItems.Write(call.Response, item, index.Vector.Attribute);
            call.Response.WriteFloat("Score", result.Score);
        });
        if (request.Capacity == CapacityDetail.None) return;

        // DynamoDB's figure varies between identical calls. This one grows with the same things.
        long bytes = Math.Max(Limits.MinVectorRequestBytes, ((1L + results.Count) * index.VectorBytes) + itemBytes);
        call.Response.WriteStructure(nameof(ConsumedCapacity), () => call.Response.WriteFloat("VectorSearchRequestBytes", bytes));
    }

    private static VectorIndex SearchableIndex(Table table, string name)
    {
        VectorIndex index = table.Indexes.OfType<VectorIndex>().FirstOrDefault(index => index.Name == name) ?? throw QueryErrors.NoSuchIndex(name);
        return index.Definition.IsBackfilling ? throw VectorErrors.IndexIsBackfilling(name) : index;
    }

    /// <summary>What the index projects, and of that the vector only if it is asked for by name.</summary>
    private static Item Shown(ItemRecord record, VectorIndex index, Projection? projection) => projection is null
        ? index.Project(record.ToItem()).With(index.Vector.Attribute, null)
        : projection.Apply(index.Project(record.ToItem(projection.Attributes)));
}
