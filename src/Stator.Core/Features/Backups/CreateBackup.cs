using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Backups;

internal sealed class CreateBackup(Catalog catalog, BackupJob job, IStore store)
    : Operation<CreateBackup.Request>(nameof(CreateBackup), OperationKind.Write)
{
    internal sealed record Request(string TableName, string BackupName);

    protected override Request Read(Member body) => new(body.RequiredTableName(), body["BackupName"].Required().Name()!);

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(request.TableName)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        Backup backup = await catalog.ChangeAsync(async change =>
        {
            TableDefinition table = await catalog.SourceTableAsync(TableAddress.Of(call, request.TableName), change);
            return table.IsFilling ? throw BackupErrors.TableInUse(table.Name) : await job.BeginAsync(change, table, request.BackupName);
        });
        Usage usage = await store.UsageAsync(backup.Source.Id);
        call.Response.WriteStructure("BackupDetails", () => BackupDescriber.WriteDetails(call.Response, backup, usage));
    }
}
