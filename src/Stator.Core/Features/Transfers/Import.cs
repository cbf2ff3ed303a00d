using System.Text.Json;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Protocol;

namespace Stator.Features.Transfers;

/// <param name="Bytes">Of the files' text that has been read, after decompression.</param>
/// <param name="Errors">Lines that gave no item, and files that could not be read to their end.</param>
/// <param name="FirstError">Names the file, the line and the cause.</param>
internal sealed record Import(
    string Arn, TableDefinition Table, BucketPlace Place, ClientToken? Token, DateTimeOffset StartedAt,
    ImportInput Input, long Bytes = 0, long Items = 0, long Errors = 0, string? FirstError = null) : Transfer(Arn, Table, Place, Token, StartedAt)
{
    /// <summary>Writes the members of an <c>ImportSummary</c>.</summary>
    public void WriteSummary(Utf8JsonWriter writer)
    {
        WriteSource(writer);
        writer.WriteString("TableArn", Table.Arn);
        writer.WriteInstant("StartTime", StartedAt);
        writer.WriteInstant("EndTime", EndedAt);
    }

    public void WriteDescription(Utf8JsonWriter writer) => writer.WriteStructure("ImportTableDescription", () =>
    {
        WriteSource(writer);
        WriteSharedMembers(writer);
        Input.WriteOptions(writer);
        writer.WriteNumber("ProcessedSizeBytes", Bytes);
        writer.WriteNumber("ProcessedItemCount", Items + Errors);
        writer.WriteNumber("ImportedItemCount", Items);
        writer.WriteNumber("ErrorCount", Errors);
        writer.WriteStructure("TableCreationParameters", () => WriteCreationParameters(writer));
    });

    private void WriteSource(Utf8JsonWriter writer)
    {
        writer.WriteString("ImportArn", Arn);
        writer.WriteString("ImportStatus", Status);
        writer.WriteStructure("S3BucketSource", () => Place.WriteMembers(writer, "S3KeyPrefix"));
        writer.WriteEnum("InputFormat", Input.Format);
    }

    private void WriteCreationParameters(Utf8JsonWriter writer)
    {
        writer.WriteString("TableName", Table.Name);
        TableDescriber.WriteAttributeDefinitions(writer, Table.KeyAttributes);
        TableDescriber.WriteKeySchema(writer, Table.Key);
        writer.WriteEnum("BillingMode", Table.BillingMode);
        WriteThroughput(writer, Table.Throughput);
        if (Table.KmsKeyArn is not null)
        {
            writer.WriteStructure("SSESpecification", () =>
            {
                writer.WriteBoolean("Enabled", true);
                writer.WriteString("SSEType", "KMS");
                writer.WriteString("KMSMasterKeyId", Table.KmsKeyArn);
            });
        }
        if (!Table.GlobalIndexes.Any()) return;
        writer.WriteStructures("GlobalSecondaryIndexes", Table.GlobalIndexes, index =>
        {
            TableDescriber.WriteIndexShape(writer, index);
            WriteThroughput(writer, index.Throughput!);
        });
    }

    private void WriteThroughput(Utf8JsonWriter writer, Throughput throughput)
    {
        if (Table.BillingMode == BillingMode.Provisioned) BackupDescriber.WriteThroughput(writer, throughput);
        else TableDescriber.WriteOnDemandLimit(writer, throughput.OnDemandLimit);
    }
}
