using Stator.ItemFiles;
using Stator.Model;
using Stator.Threading;

namespace Stator.Features.Transfers;

/// <summary>A place among an import's files.</summary>
/// <param name="After">The key of the last file that is done.</param>
/// <param name="Lines">How many items and faults of the next file are done.</param>
internal sealed record ImportPosition(string? After = null, long Lines = 0);

/// <summary>Reads the lines of all of an import's files, from a position on. It blocks, and throws what <see cref="BucketFolder"/> does.</summary>
internal sealed class ImportReader : IDisposable
{
    private readonly IEnumerator<(string Key, ItemLine Line)> _lines;
    private long _bytes;

    public ImportReader(BucketFolder bucket, Import import, ImportPosition position)
    {
        Position = position;
        List<string> keys = bucket.List(import.Place.Prefix ?? "");

        // A prefix with no files gives an empty table, but files that vanish during an import must not pass for its end.
        if (keys.Count == 0 && position != new ImportPosition())
        {
            throw new TransferException(TransferErrors.NoObjects(import.Place.Bucket, import.Place.Prefix));
        }
        _lines = keys.Where(key => string.CompareOrdinal(key, position.After) > 0).SelectMany(key => LinesOf(bucket, import, key)).GetEnumerator();
    }

    /// <summary>Just after what has been read.</summary>
    public ImportPosition Position { get; private set; }

    /// <summary>The next line and the key of its file, or null at the end.</summary>
    public (string Key, ItemLine Line)? Read()
    {
        SharedThread.RequireMayBlock();
        return _lines.MoveNext() ? _lines.Current : null;
    }

    /// <summary>The size of the text that has been read since the last call.</summary>
    public long TakeByteCount() => Interlocked.Exchange(ref _bytes, 0);

    public void Dispose() => _lines.Dispose();

    /// <summary>A compressed file cannot be entered in the middle, so the lines that are done are read again and passed over.</summary>
    private IEnumerable<(string Key, ItemLine Line)> LinesOf(BucketFolder bucket, Import import, string key)
    {
        using IEnumerator<(ItemLine Line, long End)> lines = Parse(bucket, import, key).GetEnumerator();
        long start = 0;
        for (long count = 1; Next(lines, start) is (ItemLine line, long end); count++, start = end)
        {
            if (count <= Position.Lines) continue;
            _bytes += end - start;
            Position = Position with { Lines = count };
            yield return (key, line);
        }
        Position = new ImportPosition(After: key);
    }

    private static IEnumerable<(ItemLine Line, long End)> Parse(BucketFolder bucket, Import import, string key)
    {
        using TextWindow text = SavedText.Open(bucket.OpenRead(key), compression: import.Input.Compression);
        foreach (ItemLine line in import.Input.LinesOf(text, import.Table)) yield return (line, text.Position);
    }

    /// <summary>The rest of a file that cannot be read counts as one bad line. An iterator that has thrown has ended.</summary>
    private static (ItemLine Line, long End)? Next(IEnumerator<(ItemLine Line, long End)> lines, long start)
    {
        try
        {
            return lines.MoveNext() ? lines.Current : null;
        }
        catch (ItemFileException unreadable)
        {
            return (ItemLine.Bad(unreadable.Line ?? 0, unreadable.Message), start);
        }
    }
}
