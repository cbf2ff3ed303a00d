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
    : Operation<BatchExecuteStatement.Request>(nameof(BatchExecuteStatement))
{
    /// <summary>From the service model.</summary>
    private const int MaxStatements = 25;

    internal sealed record Request(List<StatementRequest> Statements, CapacityDetail Capacity);

    public override bool AdmitsReadOnlyCaller => true;

    protected override Request Read(Member body) => new(
        body["Statements"].Required().List(StatementRequest.ReadWithConsistency, 1, MaxStatements)!,
        ConsumedCapacity.ReadDetail(body));

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        List<Entry> entries = request.Statements.ConvertAll(asked => new Entry(asked));
        Dictionary<string, Table> tables = [];
        foreach (Entry entry in entries) await PrepareAsync(entry, call, tables);
        call.OnlyReads = !entries.Exists(entry => entry.Statement is WriteStatement);
        if (!call.OnlyReads && entries.Exists(entry => entry.Statement is SelectStatement)) throw StatementErrors.MixedBatch();
        List<Entry> ready = entries.FindAll(entry => entry.Fitted is not null);
        if (BatchRules.HasDuplicates(ready.Select(entry => entry.Fitted!.StoreKey))) throw ItemErrors.DuplicateKeys();

        await Task.WhenAll(ready.Select(async entry => entry.Outcome = await RunAsync(entry, call)));

        CapacityByTable capacity = new(request.Capacity);
        foreach (Entry entry in ready) capacity.Add(entry.Statement!.TableName, entry.Outcome!.Cost);
        call.Response.WriteStructures("Responses", entries, entry => WriteResponse(call.Response, entry));
        capacity.WriteTo(call.Response);
    }

    private static StatementOutcome Failed(ApiException error) => new(null, new ConsumedCapacity(), error);

    private static void WriteResponse(Utf8JsonWriter writer, Entry entry)
    {
        if (entry.Fitted is not null) writer.WriteString("TableName", entry.Statement!.TableName);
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

    /// <summary>Leaves the entry either fitted to its table or failed.</summary>
    private async ValueTask PrepareAsync(Entry entry, ApiCall call, Dictionary<string, Table> tables)
    {
        try
        {
            entry.Statement = entry.Asked.Parse(call.Caller);
            string name = entry.Statement.TableName;
            if (!tables.TryGetValue(name, out Table? table)) tables[name] = table = await catalog.TableForScanAsync(call, name);
            entry.Fitted = Fit(entry, table);
        }
        catch (ApiException error)
        {
            entry.Outcome = Failed(error);
        }
    }

    private FittedStatement Fit(Entry entry, Table table)
    {
        if (entry.Statement is WriteStatement write)
        {
            ItemAction action = write.On(table, entry.Asked.ReturnsOldOnFailure);
            return new FittedStatement(action.Write.Key, () => statements.WriteAsync(write, action));
        }
        SelectStatement select = (SelectStatement)entry.Statement!;
        Item key = select.ItemKeyIn(table) ?? throw StatementErrors.SelectNeedsKey(Name);
        return new FittedStatement(table.StoreKeyOf(key), () => statements.ReadAsync(select, table, key, entry.Asked.IsConsistent));
    }

    private async Task<StatementOutcome> RunAsync(Entry entry, ApiCall call)
    {
        for (int attempt = 1; attempt <= StaleReadException.MaxAttempts; attempt++)
        {
            try
            {
                FittedStatement fitted = attempt == 1 ? entry.Fitted! : Fit(entry, await catalog.TableForScanAsync(call, entry.Statement!.TableName));
                return await fitted.RunAsync();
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

    private sealed record FittedStatement(byte[] StoreKey, Func<ValueTask<StatementOutcome>> RunAsync);

    /// <summary>One statement on its way through the batch. Each property is set if it gets that far.</summary>
    private sealed class Entry(StatementRequest asked)
    {
        public StatementRequest Asked => asked;

        public Statement? Statement { get; set; }

        public FittedStatement? Fitted { get; set; }

        public StatementOutcome? Outcome { get; set; }
    }
}
