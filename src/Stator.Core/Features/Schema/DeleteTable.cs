using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Jobs;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

internal sealed class DeleteTable(Catalog catalog, TableDescriber describer, JobRunner jobs)
    : Operation<string>(nameof(DeleteTable), OperationKind.Write)
{
    protected override string Read(Member body) => body.SubjectTable();

    protected override IReadOnlyList<RequestedAccess> AccessesOf(string tableName) => [AccessTo(tableName)];

    protected override async ValueTask HandleAsync(string tableName, ApiCall call)
    {
        Table? found = await catalog.FindAsync(TableAddress.Of(call, tableName));
        if (found is { Definition.IsFilling: true }) await jobs.AbandonIfFailingAsync(found.Definition.Id);
        TableDefinition deleted = await catalog.ChangeAsync(async change =>
        {
            TableDefinition table = await change.TableAsync(TableAddress.Of(call, tableName));
            if (table is { IsFilling: true, FillFailure: null }) throw TableErrors.BeingCreated(table.Name);

            await change.RemoveAsync(table);

            // This comes last because a replica's hook has its own words for it.
            return table.IsDeletionProtected ? throw TableErrors.DeletionProtected() : table;
        });
        await describer.WriteAsync(call.Response, "TableDescription", new TableView(deleted, TableStatus.Deleting));
    }
}
