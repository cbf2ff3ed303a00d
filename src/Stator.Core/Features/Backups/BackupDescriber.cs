using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Features.Expiry;
using Stator.Features.Streams;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.Backups;

/// <summary>Writes the API's descriptions of a backup.</summary>
internal static class BackupDescriber
{
    /// <summary>Writes the members that <c>BackupDetails</c> and <c>BackupSummary</c> share.</summary>
    public static void WriteDetails(Utf8JsonWriter writer, Backup backup, Usage usage)
    {
        writer.WriteString("BackupArn", backup.Arn);
        writer.WriteString("BackupName", backup.Name);
        writer.WriteNumber("BackupSizeBytes", usage.Bytes);
        writer.WriteEnum("BackupStatus", backup.Status);
        writer.WriteString("BackupType", backup.IsSystem ? "SYSTEM" : "USER");
        writer.WriteInstant("BackupCreationDateTime", backup.CreatedAt);
        writer.WriteInstant("BackupExpiryDateTime", backup.ExpiresAt);
    }

    public static void WriteTableIdentity(Utf8JsonWriter writer, TableDefinition table)
    {
        writer.WriteString("TableName", table.Name);
        writer.WriteString("TableId", table.Uuid);
        writer.WriteString("TableArn", table.Arn);
    }

    public static void WriteDescription(Utf8JsonWriter writer, Backup backup, Usage usage) => writer.WriteStructure("BackupDescription", () =>
    {
        TableDefinition table = backup.Source;
        writer.WriteStructure("BackupDetails", () => WriteDetails(writer, backup, usage));
        writer.WriteStructure("SourceTableDetails", () =>
        {
            WriteTableIdentity(writer, table);
            writer.WriteNumber("TableSizeBytes", usage.Bytes);
            writer.WriteNumber("ItemCount", usage.Items);
            TableDescriber.WriteKeySchema(writer, table.Key);
            writer.WriteInstant("TableCreationDateTime", table.CreatedAt);
            WriteThroughput(writer, table.Throughput);
            writer.WriteEnum("BillingMode", table.BillingMode);
        });
        writer.WriteStructure("SourceTableFeatureDetails", () =>
        {
            foreach (IndexKind kind in IndexKind.All) WriteIndexes(writer, kind.ListName, [.. table.IndexesOf(kind)]);
            TableStreams.WriteSpecification(writer, "StreamDescription", table);
            if (ExpirySetting.Stored.Of(table) is not null) ExpirySetting.WriteDescription(writer, table);
            TableDescriber.WriteEncryption(writer, table.KmsKeyArn);
        });
    });

    private static void WriteIndexes(Utf8JsonWriter writer, string property, IndexDefinition[] indexes)
    {
        if (indexes.Length == 0) return;
        writer.WriteStructures(property, indexes, index =>
        {
            TableDescriber.WriteIndexShape(writer, index);
            if (index.Throughput is { } throughput) WriteThroughput(writer, throughput);
        });
    }

    /// <summary>Writes throughput as a request declares it.</summary>
    public static void WriteThroughput(Utf8JsonWriter writer, Throughput throughput)
    {
        writer.WriteStructure("ProvisionedThroughput", () =>
        {
            writer.WriteNumber("ReadCapacityUnits", throughput.Provisioned.Read);
            writer.WriteNumber("WriteCapacityUnits", throughput.Provisioned.Write);
        });
        ThroughputDescriber.WriteOnDemandLimit(writer, throughput.OnDemandLimit);
    }
}
