using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Transfers;

internal sealed class ExportTableToPointInTime(Catalog catalog, TransferRepository<Export> exports, ExportJob job, bool hasBuckets)
    : Operation<ExportTableToPointInTime.Request>(nameof(ExportTableToPointInTime), OperationKind.Write)
{
    /// <summary>DynamoDB Developer Guide, "Requesting a table export": the bounds on an incremental export's period.</summary>
    private static readonly (TimeSpan Min, TimeSpan Max) Period = (TimeSpan.FromMinutes(15), TimeSpan.FromHours(24));

    /// <param name="Time">The instant of a full export or the end of an incremental one. Null for the present.</param>
    internal sealed record Request(string TableArn, BucketPlace Place, ClientToken? Token, DateTimeOffset? Time, Increment? Increment);

    private enum Format
    {
        DynamodbJson,
        Ion,
    }

    private enum Encryption
    {
        Aes256,
        Kms,
    }

    protected override Request Read(Member body)
    {
        Member specification = body["IncrementalExportSpecification"];
        Request request = new(
            body["TableArn"].Required().TableName()!,
            BucketPlace.Read(body, "S3Prefix"),
            ClientToken.Read(body),
            body["ExportTime"].Instant() ?? specification["ExportToTime"].Instant(),
            specification["ExportFromTime"].Instant() is { } from
                ? new Increment(from, specification["ExportViewType"].Enum<ExportView>() ?? ExportView.NewAndOldImages)
                : null);

        if (request.TableArn is { } arn && !Arns.IsArn(arn)) body.Faults.Add(TableErrors.BadTableArn(arn));
        if (body["ExportType"].Enum<ExportType>() != ExportType.IncrementalExport)
        {
            if (specification.IsPresent) body.Faults.Add(TransferErrors.IncrementInFullExport());
        }
        else if (request.Increment is null || body["ExportTime"].IsPresent)
        {
            body.Faults.Add(TransferErrors.IncrementNeedsItsOwnTimes());
        }
        if (body["ExportFormat"].Enum<Format>() == Format.Ion) body.Faults.Add(TransferErrors.IonNotSupported());
        if (body["S3SseAlgorithm"].Enum<Encryption>() == Encryption.Kms || body["S3SseKmsKeyId"].IsPresent) body.Faults.Add(TransferErrors.KmsNotSupported());
        return request;
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(request.TableArn)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        request.Place.RequireOwnedBy(call.Account);
        Export started = await catalog.ChangeAsync(async change =>
        {
            if (await exports.FindRepeatAsync(change, call.Region, request.Token) is { } earlier) return earlier;
            TableDefinition table = await catalog.SourceTableAsync(TableAddress.Of(call, request.TableArn), change);
            RecoverySetting recovery = RecoverySetting.RequiredOf(table);

            DateTimeOffset? instant = request.Time is { } time
                ? Admit(recovery, time, request.Increment is null ? "ExportTime" : "ExportToTime", change.Now)
                : null;
            Export export = new(
                exports.Descriptions.NewArn(table, change.Now), table, request.Place, request.Token, change.Now, request.Time ?? change.Now, request.Increment);
            if (request.Increment is { From: DateTimeOffset from })
            {
                Admit(recovery, from, "ExportFromTime", change.Now);
                if (export.Time - from < Period.Min || export.Time - from > Period.Max) throw TransferErrors.BadExportPeriod();
            }
            if (!hasBuckets) throw TransferErrors.NoBucketsFolder();
            await job.BeginAsync(change, export, instant);
            return export;
        });
        started.WriteDescription(call.Response);
    }

    private static DateTimeOffset Admit(RecoverySetting recovery, DateTimeOffset asked, string member, DateTimeOffset now) =>
        recovery.Admit(asked, now) ?? throw TransferErrors.BadExportTime(member, recovery.Earliest(now), now);
}
