using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Backups;

internal sealed class UpdateContinuousBackups(Catalog catalog)
    : Operation<UpdateContinuousBackups.Request>(nameof(UpdateContinuousBackups), OperationKind.Write)
{
    internal sealed record Request(string TableName, Specification Wanted);

    internal sealed record Specification(bool IsEnabled, int? Days);

    protected override Request Read(Member body) =>
        new(body.RequiredTableName(), body["PointInTimeRecoverySpecification"].Required().Structure(ReadSpecification)!);

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(request.TableName)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        (TableDefinition updated, DateTimeOffset now) = await catalog.ChangeAsync(async change =>
        {
            TableDefinition table = await catalog.SourceTableAsync(TableAddress.Of(call, request.TableName), change);
            if (table.IsFilling) throw BackupErrors.ContinuousBackupsUnavailable(table.Name);
            return (await change.SaveAsync(request.Wanted.IsEnabled ? Enable(table, request.Wanted.Days, change) : Disable(table, change)), change.Now);
        });
        RecoverySetting.WriteDescription(call.Response, updated, now);
    }

    private static Specification ReadSpecification(Member specification)
    {
        Specification wanted = new(
            specification["PointInTimeRecoveryEnabled"].Required().Boolean() ?? false,
            specification["RecoveryPeriodInDays"].Integer(1, RecoverySetting.MaxDays));
        if (wanted is { IsEnabled: false, Days: not null }) specification.Faults.Add(BackupErrors.PeriodWhileDisabled());
        return wanted;
    }

    /// <remarks>A longer period cannot bring back what the shorter one has let go, so the window grows from where it starts now.</remarks>
    private static TableDefinition Enable(TableDefinition table, int? days, CatalogChange change)
    {
        RecoverySetting? present = RecoverySetting.Stored.Of(table);
        RecoverySetting recovery = new(present?.Earliest(change.Now) ?? change.Now, days ?? present?.Days ?? RecoverySetting.MaxDays);
        return RecoverySetting.Stored.With(table, recovery)
            .StartLogging(change.Commit, RecoverySetting.LogReader, Timestamp.From(recovery.Since), TimeSpan.FromDays(recovery.Days));
    }

    private static TableDefinition Disable(TableDefinition table, CatalogChange change) => RecoverySetting.Stored.Of(table) is null
        ? table
        : RecoverySetting.Stored.With(table, null).StopLogging(change.Commit, RecoverySetting.LogReader, change.Now);
}
