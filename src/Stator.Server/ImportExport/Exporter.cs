using Amazon.DynamoDBv2.Model;
using Stator.Files.Inputs;
using Stator.ItemFiles;
using Stator.Model;

namespace Stator.Server.ImportExport;

internal enum ExportFormat
{
    DynamoDbJson,
    PlainJson,
    Csv,
}

/// <param name="Path">A file that does not exist yet, or <see cref="InputFiles.StandardStream"/>.</param>
/// <param name="IsBare">Whether CSV is written without <see cref="FormulaGuard"/>s.</param>
internal sealed record ExportSettings(
    string TableName, string Path, ExportFormat Format, bool IsBare, bool IsConsistent, int Parallelism);

/// <summary>Scans a table into a file, with one page of each segment in memory.</summary>
/// <remarks>
/// The file gets its name only when it is whole, so that a failed export cannot pass for a smaller table.
/// </remarks>
internal sealed class Exporter(RemoteDatabase database, ExportSettings settings, CancellationToken cancellation)
{
    private readonly ProgressBar _progress = new();

    /// <returns>A line that says what was done.</returns>
    public async Task<string> RunAsync()
    {
        RemoteTable table = await database.DescribeAsync(settings.TableName, cancellation);
        try
        {
            if (settings.Path == InputFiles.StandardStream) await WriteAsync(table, StandardOutput.Open());
            else await WriteFileAsync(table);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            string cause = failure is DirectoryNotFoundException ? "Its folder does not exist." : failure.Message;
            string destination = settings.Path == InputFiles.StandardStream ? "standard output" : settings.Path;
            throw new UsageException($"Cannot write to {destination}: {cause}", failure);
        }

        return $"Exported {ItemCounts.Text(_progress.Count)} from {settings.TableName}.";
    }

    private async Task WriteFileAsync(RemoteTable table)
    {
        if (Path.Exists(settings.Path))
        {
            throw new UsageException($"{settings.Path} already exists. Remove it, or choose another name.");
        }

        Compression compression = Path.GetExtension(settings.Path).ToLowerInvariant() switch
        {
            ".gz" or ".gzip" => Compression.Gzip,
            ".zst" or ".zstd" => Compression.Zstd,
            _ => Compression.None,
        };
        string partial = $"{settings.Path}.{Environment.ProcessId}.partial";
        FileStream file = new(partial, FileMode.CreateNew, FileAccess.Write);
        try
        {
            await WriteAsync(table, compression.Compress(file));
            using (FileStream whole = new(partial, FileMode.Open, FileAccess.Write)) whole.Flush(flushToDisk: true);
            File.Move(partial, settings.Path);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    private async Task WriteAsync(RemoteTable table, Stream destination)
    {
        await using BufferedStream output = new(destination, 64 * 1024);
        if (settings.Format == ExportFormat.Csv)
        {
            using CsvExport csv = new(table.Keys, settings.IsBare);
            await ScanAsync(table, csv.Add);
            csv.WriteTo(output, cancellation);
        }
        else
        {
            await ScanAsync(table, new JsonLinesExport(output, isPlain: settings.Format == ExportFormat.PlainJson).Add);
        }
    }

    private Task ScanAsync(RemoteTable table, Action<Item> add)
    {
        Lock adding = new();
        ParallelOptions options = new() { MaxDegreeOfParallelism = settings.Parallelism, CancellationToken = cancellation };
        Task ScanAllAsync() => Parallel.ForAsync(0, settings.Parallelism, options, ScanSegmentAsync);
        return _progress.ShowDuringAsync("Exported", table.ItemCount, ScanAllAsync);

        async ValueTask ScanSegmentAsync(int segment, CancellationToken stopped)
        {
            ScanRequest request = new(settings.TableName) { ConsistentRead = settings.IsConsistent };
            if (settings.Parallelism > 1) (request.Segment, request.TotalSegments) = (segment, settings.Parallelism);
            do
            {
                ScanResponse page = await database.SendAsync(client => client.ScanAsync(request, stopped), stopped);
                List<Item> items = page.Items?.ConvertAll(item => item.ToItem()) ?? [];
                lock (adding) items.ForEach(add);
                _progress.Advance(items.Count);
                request.ExclusiveStartKey = page.LastEvaluatedKey;
            }
            while (request.ExclusiveStartKey is { Count: > 0 });
        }
    }
}
