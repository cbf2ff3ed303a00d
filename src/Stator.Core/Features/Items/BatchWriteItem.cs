using System.Text.Json;
using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Items;

/// <remarks>The writes that are not throttled go in one commit, which costs one sync. Clients must not rely on that atomicity.</remarks>
internal sealed class BatchWriteItem(Catalog catalog, WritePath writes, AccessGate gate, CollectionMetrics metrics)
    : Operation<BatchWriteItem.Request>(nameof(BatchWriteItem), OperationKind.Write)
{
    internal sealed record Request(List<ActionRequest> Actions, CapacityDetail Capacity, bool ReturnsMetrics);

    /// <summary>IAM judges a batch's writes to one table together.</summary>
    private sealed class TableWrites(IEnumerable<ActionRequest> actions) : IItemSelection
    {
        public IEnumerable<string> Attributes => actions.SelectMany(action => action.Attributes);

        public bool ReturnsWholeItems => false;

        public IEnumerable<Item>? KeysIn(KeyLayout layout) => actions.Select(action => action.ItemOrKey);
    }

    protected override Request Read(Member body)
    {
        Member requestItems = body[BatchRules.RequestItems];
        OrderedDictionary<string, List<ActionRequest>>? tables = requestItems.Map(ReadTable, max: Limits.MaxBatchWrites);
        if (tables is null || (tables.Count == 0 && !body.Faults.Any)) throw ItemErrors.BatchEmpty(Name);
        if (tables.Values.Any(table => table.Count == 0))
        {
            string lengths = Constraints.OnMapValues(Constraints.MaxLength(Limits.MaxBatchWrites), Constraints.MinLength(1));
            body.Faults.AddViolation(ViolationOf(requestItems, lengths));
        }

        // This is not listed with the other violations, so any of them hides it.
        if (BatchRules.ConstraintBrokenBy(tables.Keys) is { } constraint)
        {
            body.Faults.Add(RequestErrors.ConstraintsViolated([ViolationOf(requestItems, constraint)]));
        }
        List<ActionRequest> actions = [.. tables.Values.SelectMany(table => table)];
        if (actions.Count > Limits.MaxBatchWrites) body.Faults.Add(ItemErrors.BatchTooLarge(Name));
        return new Request(actions, ConsumedCapacity.ReadDetail(body), CollectionMetrics.ReadWanted(body));
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        [.. request.Actions.GroupBy(action => action.TableName).Select(table => AccessTo(table.Key, items: new TableWrites(table)))];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        List<(string TableName, ItemAction Action)> actions = [];
        foreach (ActionRequest asked in request.Actions)
        {
            Table table = await catalog.CachedOpenTableAsync(call, asked.TableName);

            // Unlike PutItem, a batch does not say which part of a put's key is missing or of the wrong type.
            if (!table.Layout.Matches(asked.ItemOrKey.Only(table.Layout.Names))) throw ItemErrors.KeyMismatch();
            actions.Add((asked.TableName, asked.On(table)));
        }
        if (BatchRules.HasDuplicates(actions.Select(entry => entry.Action.Write.Key))) throw ItemErrors.DuplicateKeys();

        ApiException?[] throttles = [.. actions.Select(entry => gate.Throttle(entry.Action.Access))];
        List<(string TableName, ItemAction Action)> admitted = [.. actions.Where((_, i) => throttles[i] is null)];
        if (admitted.Count == 0) throw throttles[0]!;

        LockedKey[] keys = [.. admitted.Select(entry => entry.Action.Write)];
        await writes.WriteAsync(keys, _ => admitted.TrueForAll(entry => entry.Action.TryApply()), mayShareCommit: true);

        CapacityByTable capacity = new(request.Capacity);
        foreach ((string tableName, ItemAction action) in admitted) capacity.Add(tableName, gate.Served(action.Access, action.Capacity));
        WriteUnprocessed(call.Response, request.Actions.Where((_, i) => throttles[i] is not null));
        capacity.WriteTo(call.Response);
        if (request.ReturnsMetrics) await metrics.WriteAsync(call.Response, admitted);
    }

    private static string ViolationOf(Member requestItems, string constraint) =>
        Constraints.Violation(WriteRequestsEcho.Of(requestItems), requestItems.Path, constraint);

    /// <summary>Empty if the table has no writes, or too many.</summary>
    private static List<ActionRequest> ReadTable(string name, Member requests) =>
        requests.ListLength() <= Limits.MaxBatchWrites ? requests.List(request => ReadAction(name, request))! : [];

    private static ActionRequest ReadAction(string tableName, Member request)
    {
        (Member put, Member delete) = (request["PutRequest"], request["DeleteRequest"]);
        if (put.IsPresent == delete.IsPresent) request.Faults.Add(ItemErrors.WriteRequestNeedsOneAction());
        (ActionKind kind, Member action) = put.IsPresent ? (ActionKind.Put, put) : (ActionKind.Delete, delete);
        Item itemOrKey = action.IsPresent ? ActionRequest.ReadItemOrKey(action, kind) : Item.Empty;
        ActionRequest read = new(kind, tableName, itemOrKey, ReturnsOldOnFailure: false, Clauses.None);
        read.CheckItemSize(request.Faults);
        return read;
    }

    private static void WriteUnprocessed(Utf8JsonWriter writer, IEnumerable<ActionRequest> actions)
    {
        writer.WriteStartObject("UnprocessedItems");
        foreach (IGrouping<string, ActionRequest> table in actions.GroupBy(action => action.TableName))
        {
            writer.WriteStructures(table.Key, table, action => writer.WriteStructure(
                $"{action.Kind}Request", () => writer.WriteItem(action.Kind == ActionKind.Put ? "Item" : "Key", action.ItemOrKey)));
        }
        writer.WriteEndObject();
    }
}
