using System.Text.Json;
using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Features.Items;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.PartiQL;

/// <summary>Runs statements side by side, so that their commits share a sync. Each succeeds or fails by itself.</summary>
/// <remarks>
/// Invariant: once the statements have started, no expected failure leaves this class. The dispatcher or the client would send the
/// whole batch again, and those that had committed would be applied twice. So cached definitions are not relied on, and a statement
/// whose table changes under it is tried again alone.
/// </remarks>
internal sealed class BatchExecuteStatement(Catalog catalog, ItemStatements statements, FailureReporter failures)
    : Operation<BatchExecuteStatement.Request>(nameof(BatchExecuteStatement), OperationKind.ReadOrWrite)
{
    /// <summary>From the service model.</summary>
    private const int MaxStatements = 25;

    internal sealed record Request(List<Entry> Entries, CapacityDetail Capacity);

    protected override AdmissionNeeds Needs => new(RefusesAccessesSeparately: true);

    protected override Request Read(Member body)
    {
        List<StatementRequest>? asked = body["Statements"].Required().List(StatementRequest.ReadWithConsistency, 1, MaxStatements);
        CapacityDetail capacity = ConsumedCapacity.ReadDetail(body);
        body.Faults.ThrowIfAny();
        return new Request(asked!.ConvertAll(Parse), capacity);
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        [.. request.Entries.Select(entry => entry.Access).OfType<RequestedAccess>()];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        List<Entry> entries = request.Entries;
        foreach (Entry entry in entries)
        {
            if (entry.Access?.Refusal is { } refusal) entry.Outcome = Failed(refusal);
        }
        List<Entry> allowed = entries.FindAll(entry => entry.Outcome is null);
        Dictionary<string, Table> tables = [];
        foreach (Entry entry in allowed) await BindAsync(entry, call, tables);
        if (allowed.DistinctBy(entry => entry.Access!.Kind).Count() > 1) throw StatementErrors.MixedBatch();
        List<Entry> ready = entries.FindAll(entry => entry.Bound is not null);
        if (BatchRules.HasDuplicates(ready.Select(entry => entry.Bound!.StoreKey))) throw ItemErrors.DuplicateKeys();

        await Task.WhenAll(ready.Select(async entry => entry.Outcome = await RunAsync(entry, call)));

        CapacityByTable capacity = new(request.Capacity);
        foreach (Entry entry in ready) capacity.Add(entry.Statement!.TableName, entry.Outcome!.Cost);
        call.Response.WriteStructures("Responses", entries, entry => WriteResponse(call.Response, entry));
        capacity.WriteTo(call.Response);
    }

    private static Entry Parse(StatementRequest asked)
    {
        try
        {
            Statement statement = asked.Parse();
            return new Entry(asked) { Statement = statement, Access = statement.ToAccess() };
        }
        catch (ApiException error)
        {
            return new Entry(asked) { Outcome = Failed(error) };
        }
    }

    private static StatementOutcome Failed(ApiException error) => new(null, new ConsumedCapacity(), error);

    private static void WriteResponse(Utf8JsonWriter writer, Entry entry)
    {
        if (entry.Bound is not null) writer.WriteString("TableName", entry.Statement!.TableName);
        (Item? item, _, ApiException? error) = entry.Outcome!;
        if (error is not null) writer.WriteStructure("Error", () => WriteError(writer, error, item));
        else writer.WriteItem("Item", item);
    }

    private static void WriteError(Utf8JsonWriter writer, ApiException error, Item? item)
    {
        writer.WriteString("Code", StatementErrors.BatchCodeOf(error));
        writer.WriteString("Message", error.Message);
        writer.WriteItem("Item", item);
    }

    /// <summary>Leaves the entry either bound to its table or failed.</summary>
    private async ValueTask BindAsync(Entry entry, ApiCall call, Dictionary<string, Table> tables)
    {
        try
        {
            string name = entry.Statement!.TableName;
            if (!tables.TryGetValue(name, out Table? table)) tables[name] = table = await catalog.CurrentOpenTableAsync(call, name);
            entry.Bound = Bind(entry, table);
        }
        catch (ApiException error)
        {
            entry.Outcome = Failed(error);
        }
    }

    private BoundStatement Bind(Entry entry, Table table)
    {
        if (entry.Statement is WriteStatement write)
        {
            ItemAction action = write.On(table);
            return new BoundStatement(action.Write.Key, () => statements.WriteAsync(write, action));
        }
        SelectStatement select = (SelectStatement)entry.Statement!;
        select.RequireKeyAlone(table, Name);
        Item key = select.ItemKeyIn(table)!;
        return new BoundStatement(table.StoreKeyOf(key), () => statements.ReadAsync(select, table, key, entry.Asked.IsConsistent));
    }

    private async Task<StatementOutcome> RunAsync(Entry entry, ApiCall call)
    {
        for (int attempt = 1; attempt <= StaleReadException.MaxAttempts; attempt++)
        {
            try
            {
                BoundStatement bound = attempt == 1 ? entry.Bound! : Bind(entry, await catalog.CurrentOpenTableAsync(call, entry.Statement!.TableName));
                return await bound.RunAsync();
            }
            catch (StaleReadException)
            {
                // Nothing of this statement was written.
                RetryCounts.CountStaleRead();
            }
            catch (Exception failure) when (failure is ApiException or StoreException)
            {
                return Failed(failures.ErrorFor(failure, Name));
            }
        }
        return Failed(RequestErrors.TooMuchContention());
    }

    internal sealed record BoundStatement(byte[] StoreKey, Func<ValueTask<StatementOutcome>> RunAsync);

    /// <summary>One statement on its way through the batch. Each property is set if it gets that far.</summary>
    internal sealed class Entry(StatementRequest asked)
    {
        public StatementRequest Asked => asked;

        public Statement? Statement { get; init; }

        public RequestedAccess? Access { get; init; }

        public BoundStatement? Bound { get; set; }

        public StatementOutcome? Outcome { get; set; }
    }
}
