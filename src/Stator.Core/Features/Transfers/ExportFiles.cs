using System.Buffers;
using System.Globalization;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using Stator.Engine.ChangeLog;
using Stator.Features.Streams;
using Stator.ItemFiles;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Features.Transfers;

/// <summary>Writes an export's files in the layout of the DynamoDB Developer Guide's "Table export output format".</summary>
/// <remarks>A data file's name and contents depend only on the job's progress, so a repeated step leaves no stray file.</remarks>
internal sealed class ExportFiles(IStore store, BucketFolder bucket, Export export)
{
    /// <summary>Stator's own limit: the uncompressed size at which a data file ends. It bounds the work and the memory of one step.</summary>
    private const int FileBytes = 8 * 1024 * 1024;

    /// <summary>Writes the next data file, and stages its line of the manifest. Null if all have been written.</summary>
    public async ValueTask<ExportProgress?> WriteNextAsync(ExportProgress progress, Commit commit)
    {
        KeyRange staged = KeyRange.Of(progress.Staging);
        ArrayBufferWriter<byte> lines = new();
        ExportProgress next = progress with { Files = progress.Files + 1 };
        await foreach (StoreEntry entry in store.ReadAllAsync(progress.After is null ? staged : staged.After(progress.After)))
        {
            int size = export.Increment is null ? WriteItem(lines, entry.Value) : WriteChange(lines, Change.Decode(entry.Value)!, export.Increment.View);
            next = next with { After = entry.Key, Items = next.Items + 1, Bytes = next.Bytes + size };
            if (lines.WrittenCount >= FileBytes) break;
        }

        // As on AWS, an export of nothing has one empty data file.
        if (progress.Files > 0 && lines.WrittenCount == 0) return null;
        if (progress.Files == 0) await bucket.PutAsync(export.ObjectKeyOf("_started"), ReadOnlyMemory<byte>.Empty);
        string key = export.DataKeyOf($"{Convert.ToHexStringLower(XxHash128.Hash(Encoding.UTF8.GetBytes(export.Arn), progress.Files))}.json.gz");
        await SharedThread.Leave();
        byte[] md5 = await bucket.PutAsync(key, Gzip(lines.WrittenSpan));

        commit.Put(StoreKey.Named(progress.Manifest, progress.Files.ToString("D10", CultureInfo.InvariantCulture)), Line(writer =>
        {
            writer.WriteNumber("itemCount", next.Items - progress.Items);
            writer.WriteBase64String("md5Checksum", md5);
            writer.WriteString("etag", Convert.ToHexStringLower(md5));
            writer.WriteString("dataFileS3Key", key);
        }));
        return next;
    }

    /// <summary>The summary comes last, so that a reader who finds it finds everything.</summary>
    public async ValueTask WriteManifestsAsync(ExportProgress progress, DateTimeOffset end)
    {
        string filesKey = export.ObjectKeyOf("manifest-files.json");
        await WriteChecksumAsync("manifest-files.md5", await bucket.PutAsync(filesKey, async file =>
        {
            await foreach (StoreEntry line in store.ReadAllAsync(KeyRange.Of(progress.Manifest))) await file.WriteAsync(line.Value);
        }));
        await WriteChecksumAsync(
            "manifest-summary.md5", await bucket.PutAsync(export.SummaryKey, Line(writer => WriteSummary(writer, progress, end, filesKey))));
    }

    /// <returns>The billed size of what was written.</returns>
    private static int WriteItem(ArrayBufferWriter<byte> lines, byte[] stored)
    {
        ItemRecord record = new(stored);
        lines.Write("{\"Item\":"u8);
        lines.Write(record.Json);
        lines.Write("}\n"u8);
        return record.Size;
    }

    private static byte[] Gzip(ReadOnlySpan<byte> text)
    {
        SharedThread.RequireMayBlock();

        // GZipStream writes nothing at all for no input, which is not a valid file. This is a header, an empty block and a trailer.
        if (text.IsEmpty) return [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        MemoryStream compressed = new();
        using (Stream gzip = Compression.Gzip.Compress(compressed)) gzip.Write(text);
        return compressed.ToArray();
    }

    private static byte[] Line(Action<Utf8JsonWriter> writeMembers)
    {
        ArrayBufferWriter<byte> line = new();
        using (Utf8JsonWriter writer = new(line, ItemJsonWriter.Options))
        {
            writer.WriteStartObject();
            writeMembers(writer);
            writer.WriteEndObject();
        }
        return [.. line.WrittenSpan, (byte)'\n'];
    }

    private int WriteChange(ArrayBufferWriter<byte> lines, Change change, ExportView view)
    {
        byte[]? oldImage = view == ExportView.NewAndOldImages ? change.OldRecord : null;
        Item keys = export.Table.Key.Of(change);
        lines.Write(Line(writer =>
        {
            writer.WriteItem("Metadata", Item.Of(new NamedValue("WriteTimestampMicros", new NumberValue(Number.From(change.Origin.Time)))));
            writer.WriteItem("Keys", keys);
            writer.WriteImage("OldImage", oldImage);
            writer.WriteImage("NewImage", change.NewRecord);
        }));
        return keys.Size + ItemRecord.SizeOf(oldImage) + ItemRecord.SizeOf(change.NewRecord);
    }

    private ValueTask<byte[]> WriteChecksumAsync(string name, byte[] md5) =>
        bucket.PutAsync(export.ObjectKeyOf(name), Encoding.ASCII.GetBytes(Convert.ToBase64String(md5)));

    private void WriteSummary(Utf8JsonWriter writer, ExportProgress progress, DateTimeOffset end, string filesKey)
    {
        writer.WriteString("version", export.Increment is null ? "2020-06-30" : "2023-08-01");
        writer.WriteString("exportArn", export.Arn);
        writer.WriteString("startTime", IsoTime.Of(export.StartedAt));
        writer.WriteString("endTime", IsoTime.Of(end));
        writer.WriteString("tableArn", export.Table.Arn);
        writer.WriteString("tableId", export.Table.Uuid);
        writer.WriteString(export.Increment is null ? "exportTime" : "exportToTime", IsoTime.Of(export.Time));
        writer.WriteString("s3Bucket", export.Place.Bucket);
        writer.WriteString("s3Prefix", export.Place.Prefix);
        writer.WriteString("s3SseAlgorithm", Export.SseAlgorithm);
        writer.WriteNull("s3SseKmsKeyId");
        writer.WriteString("manifestFilesS3Key", filesKey);
        writer.WriteNumber("billedSizeBytes", progress.Bytes);
        writer.WriteNumber("itemCount", progress.Items);
        writer.WriteEnum("outputFormat", TransferFormat.DynamodbJson);
        if (export.Increment is null) return;
        writer.WriteString("exportFromTime", IsoTime.Of(export.Increment.From));
        writer.WriteEnum("outputView", export.Increment.View);
        writer.WriteEnum("exportType", export.Type);
    }
}
