using Stator.Engine.Tables;
using Stator.Features.Schema;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Backups;

/// <summary>The table that a restore is to make: its name, and how it differs from the source.</summary>
/// <param name="LocalIndexes">The ones to keep, or null for all. Likewise <paramref name="GlobalIndexes"/>.</param>
internal sealed record RestoreTarget(
    string Name,
    BillingMode? BillingMode,
    ThroughputRequest Throughput,
    List<IndexRequest>? LocalIndexes,
    List<IndexRequest>? GlobalIndexes,
    EncryptionRequest? Encryption)
{
    public static RestoreTarget Read(Member body)
    {
        body.RefuseUnsupported("VectorIndexOverride");
        return new RestoreTarget(
            body["TargetTableName"].Required().Name()!,
            body["BillingModeOverride"].Enum<BillingMode>(),
            ThroughputRequest.Read(body, "Override"),
            body["LocalSecondaryIndexOverride"].List(IndexRequest.ReadLocal),
            body["GlobalSecondaryIndexOverride"].List(IndexRequest.ReadGlobal),
            body["SSESpecificationOverride"].Structure(EncryptionRequest.Read));
    }

    /// <exception cref="ApiException">An index is not one of the source's, or the throughput does not fit the billing mode.</exception>
    public TableShape ShapeFrom(TableDefinition source)
    {
        BillingMode mode = BillingMode ?? source.BillingMode;
        Throughput throughput = Inheriting(Throughput, source.Throughput, mode).Create(mode);
        IndexDefinition[] indexes =
        [
            .. LocalIndexes?.Select(index => Kept(index, source, mode)) ?? source.IndexesOf(IndexKind.Local),
            .. GlobalIndexes?.Select(index => Kept(index, source, mode)) ?? source.GlobalIndexes.Select(
                index => index with { Throughput = Inheriting(ThroughputRequest.None, index.Throughput!, mode).Create(mode, index.Name) }),
        ];
        IndexRequest.ValidateTogether(indexes);
        return new TableShape(source.Key, indexes, mode, throughput);
    }

    /// <summary>Fills in what a request leaves out with the source's settings, where those fit the billing mode.</summary>
    private static ThroughputRequest Inheriting(ThroughputRequest asked, Throughput source, BillingMode mode) =>
        mode == Engine.Tables.BillingMode.PayPerRequest
            ? asked with { OnDemand = asked.OnDemand ?? source.OnDemandLimit }
            : asked with { Provisioned = asked.Provisioned ?? (source.Provisioned == default ? null : source.Provisioned) };

    private static IndexDefinition Kept(IndexRequest asked, TableDefinition source, BillingMode mode)
    {
        if (source.FindIndex(asked.Name) is not { } original || original.Kind != asked.Kind) throw BackupErrors.IndexIsNew(asked.Name);
        if (asked.Throughput is not null) asked = asked with { Throughput = Inheriting(asked.Throughput, original.Throughput!, mode) };

        IndexDefinition index = asked.Resolve([.. source.KeyAttributes], source.Key, mode);
        bool isSame = index.Key == original.Key && index.Projection.Type == original.Projection.Type
            && (index.Projection.NonKeyAttributes ?? []).ToHashSet().SetEquals(original.Projection.NonKeyAttributes ?? []);
        return isSame ? index : throw BackupErrors.IndexDiffers(asked.Name);
    }
}
