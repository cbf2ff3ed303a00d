using System.Security.Cryptography;
using Stator.ItemFiles;

namespace Stator.Server.Inputs;

/// <summary>
/// A file of items, or a pipe. Its format is told from its name if that has a known extension, and else from its text.
/// </summary>
/// <remarks>Every failure to read becomes a <see cref="UsageException"/> that names the file.</remarks>
internal sealed class InputFile(string path, Stream? pipe = null)
{
    private static readonly string[] CompressedExtensions = [".gz", ".gzip", ".zst", ".zstd"];
    private static readonly string[] JsonExtensions = [".json", ".jsonl", ".ndjson"];
    private static readonly string[] CsvExtensions = [".csv", ".tsv"];

    public string Name => path;

    public bool CanBeReadAgain => pipe is null;

    /// <summary>What an export's manifest says of this file, if one lists it.</summary>
    public ManifestEntry? Manifest { get; init; }

    /// <summary>In lower case, and without that of a compression.</summary>
    public string Extension => ExtensionOf(path);

    public bool HasItemExtension => JsonExtensions.Contains(Extension) || CsvExtensions.Contains(Extension);

    public static string ExtensionOf(string path)
    {
        string extension = Path.GetExtension(path).ToLowerInvariant();
        return CompressedExtensions.Contains(extension) ? ExtensionOf(path[..^extension.Length]) : extension;
    }

    public static T Naming<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (ItemFileException fault)
        {
            throw new UsageException(fault.DescribeIn(path), fault);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            string cause = failure is FileNotFoundException or DirectoryNotFoundException
                ? "There is no such file or folder."
                : failure.Message;
            throw new UsageException($"{path}: {cause}", failure);
        }
    }

    public TextWindow OpenText(ReadSettings settings) =>
        Naming(path, () => SavedText.Open(pipe ?? File.OpenRead(path), settings.Encoding));

    /// <param name="table">For the entries that do not name their table.</param>
    /// <param name="noTable">The error for such an entry when there is no table.</param>
    public IEnumerable<FileEntry> Read(ReadSettings settings, TableKeys? table, Func<UsageException> noTable)
    {
        if (Manifest?.Checksum is { } checksum && Naming(path, Checksum) != checksum)
        {
            throw new UsageException($"{path}: The file's checksum is not the one in the export's manifest. Download it again.");
        }

        using TextWindow text = OpenText(settings);
        using IEnumerator<FileEntry> entries = Naming(path, () => Entries(text, settings, table, noTable).GetEnumerator());
        Func<bool> moveNext = entries.MoveNext;
        long count = 0;
        for (; Naming(path, moveNext); count++) yield return entries.Current;

        if (Manifest?.ItemCount is { } expected && expected != count)
        {
            throw new UsageException($"{path}: The file has {count} items, but the export's manifest says {expected}.");
        }
    }

    private IEnumerable<FileEntry> Entries(TextWindow text, ReadSettings settings, TableKeys? table, Func<UsageException> noTable)
    {
        if (!text.HasMore()) return [];
        ReadOnlySpan<byte> start = text.Unread.Span.TrimStart(" \t\r\n"u8);
        if (start.StartsWith("$ion_"u8)) throw new ItemFileException(FileErrors.IonFormat);

        bool isJson = HasItemExtension ? JsonExtensions.Contains(Extension) : start is [(byte)'{' or (byte)'[', ..];
        if (isJson) return new JsonEntries(new JsonCursor(text), settings, table, noTable).Read();
        CsvOptions options = CsvLayout.Find(text, settings, table ?? throw noTable());
        return CsvItems.Read(text, options).Select(line => new FileEntry(line));
    }

    private string Checksum()
    {
        using FileStream stored = File.OpenRead(path);
#pragma warning disable CA5351 // AWS's manifests use MD5, to detect damage rather than forgery.
        return Convert.ToBase64String(MD5.HashData(stored));
#pragma warning restore CA5351
    }
}
