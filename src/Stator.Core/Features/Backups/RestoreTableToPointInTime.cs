using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Backups;

internal sealed class RestoreTableToPointInTime(Catalog catalog, RestoreJob job, TableDescriber describer)
    : Operation<RestoreTableToPointInTime.Request>(nameof(RestoreTableToPointInTime), OperationKind.Write)
{
    /// <param name="Source">A table's name or ARN.</param>
    /// <param name="Time">Null for the latest.</param>
    internal sealed record Request(string Source, RestoreTarget Target, DateTimeOffset? Time);

    protected override Request Read(Member body)
    {
        (string? arn, string? name) = (body["SourceTableArn"].TableName(), body["SourceTableName"].Name());
        Request request = new((arn ?? name)!, RestoreTarget.Read(body), body["RestoreDateTime"].Instant());
        bool wantsLatest = body["UseLatestRestorableTime"].Boolean() ?? false;
        (bool hasArn, bool hasName, bool hasTime) = (arn is not null, name is not null, request.Time is not null);
        if (hasArn == hasName) body.Faults.Add(BackupErrors.NotExactlyOneOf("SourceTableArn", "SourceTableName"));
        if (wantsLatest == hasTime) body.Faults.Add(BackupErrors.NotExactlyOneOf("RestoreDateTime", "UseLatestRestorableTime"));
        return request;
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) =>
        [AccessTo(request.Source), AccessTo(request.Target.Name)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        // The ARN may be of another region: that is how a table is restored across regions.
        TableAddress address = Arns.ParseTable(request.Source) is { } arn && arn.Account == call.Account
            ? new TableAddress(arn.Region, arn.TableName)
            : TableAddress.Of(call, request.Source);
        TableDefinition table = await catalog.ChangeAsync(async change =>
        {
            TableDefinition source = await catalog.SourceTableAsync(address, change);
            RecoverySetting recovery = RecoverySetting.RequiredOf(source);
            DateTimeOffset? instant = request.Time is { } asked
                ? recovery.Admit(asked, change.Now) ?? throw BackupErrors.BadRestoreTime(recovery.Earliest(change.Now), change.Now)
                : null;

            RestoreSummary summary = new(source.Arn, request.Time ?? change.Now);
            return await job.BeginAsync(change, call.Region, request.Target, source, await Snapshots.OpenAsync(change, source, instant), summary);
        });
        await describer.WriteAsync(call.Response, "TableDescription", TableView.Of(table));
    }
}
