using Stator.Engine.Access;
using Stator.Engine.Dispatch;
using Stator.Engine.Tables;
using Stator.Engine.Writes;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Schema;

internal sealed class UpdateTable(Catalog catalog, TableDescriber describer, BackfillJob backfill, IReadOnlyList<ITableRequestPart> parts)
    : Operation<UpdateTable.Request>(nameof(UpdateTable), OperationKind.Write)
{
    internal sealed record Request(
        string TableName,
        BillingMode? BillingMode,
        ThroughputRequest Throughput,
        IndexUpdates Indexes,
        EncryptionRequest? Encryption,
        TableClass? Class,
        bool? IsDeletionProtected,
        List<TableAmendment> Amendments)
    {
        /// <summary>Whether DynamoDB would show the table as UPDATING. It stays ACTIVE for encryption and deletion protection.</summary>
        public bool TakesTime => BillingMode is not null || Throughput != ThroughputRequest.None || ChangesMoreThanThroughput;

        public bool ChangesMoreThanThroughput => !Indexes.IsEmpty || Class is not null || Amendments.Count > 0;
    }

    protected override Request Read(Member body)
    {
        string name = body["TableName"].TableName() ?? throw TableErrors.TableNameRequired();
        body.RefuseUnsupported("GlobalTableWitnessUpdates", "GlobalTableSettingsReplicationMode", "VectorIndexUpdates", "DisassociationProtectionEnabled");
        Request request = new(
            name,
            body["BillingMode"].Enum<BillingMode>(),
            ThroughputRequest.Read(body),
            new IndexUpdates(body),
            body["SSESpecification"].Structure(EncryptionRequest.Read),
            body["TableClass"].Enum<TableClass>(),
            body["DeletionProtectionEnabled"].Boolean(),
            [.. parts.Select(part => part.ReadUpdate(body)).OfType<TableAmendment>()]);
        if (request is { TakesTime: false, Encryption: null, IsDeletionProtected: null }) body.Faults.Add(SchemaErrors.NothingToUpdate());
        return request;
    }

    protected override IReadOnlyList<RequestedAccess> AccessesOf(Request request) => [AccessTo(request.TableName)];

    protected override async ValueTask HandleAsync(Request request, ApiCall call)
    {
        TableView view = await catalog.ChangeAsync(async change =>
        {
            TableDefinition before = await change.TableAsync(TableAddress.Of(call, request.TableName));
            if (before.IsFilling) throw TableErrors.BeingCreated(before.Name);

            TableDefinition table = ChangeSettings(ChangeBilling(before, request, change.Now), request, change.Now);
            table = request.Indexes.ApplyTo(table, change, backfill);
            foreach (TableAmendment amend in request.Amendments) table = await amend(table, change);
            return new TableView(await change.SaveAsync(table), request.TakesTime ? TableStatus.Updating : TableStatus.Active, before);
        });
        await describer.WriteAsync(call.Response, "TableDescription", view);
    }

    private static TableDefinition ChangeBilling(TableDefinition table, Request request, DateTimeOffset now)
    {
        BillingMode mode = request.BillingMode ?? table.BillingMode;
        Throughput throughput = request.Throughput.ApplyTo(table.Throughput, mode, now);
        if (request.Throughput == ThroughputRequest.None with { Provisioned = table.Throughput.Provisioned } && !request.ChangesMoreThanThroughput)
        {
            throw SchemaErrors.ThroughputUnchanged(null, throughput.Provisioned.Read, throughput.Provisioned.Write);
        }
        bool becomesOnDemand = mode == BillingMode.PayPerRequest && mode != table.BillingMode;
        return table with { BillingMode = mode, Throughput = throughput, OnDemandSince = becomesOnDemand ? now : table.OnDemandSince };
    }

    private static TableDefinition ChangeSettings(TableDefinition table, Request request, DateTimeOffset now)
    {
        if (request.Class is not null) table = table with { Class = request.Class, ClassChangedAt = now };
        if (request.Encryption is { } encryption)
        {
            if (encryption.KeyId is null && table.KmsKeyArn is null) throw SchemaErrors.AlreadyEncryptedByDefault();
            table = table with { KmsKeyArn = encryption.KeyArnIn(table.Region, table.Account) };
        }
        return table with { IsDeletionProtected = request.IsDeletionProtected ?? table.IsDeletionProtected };
    }
}
