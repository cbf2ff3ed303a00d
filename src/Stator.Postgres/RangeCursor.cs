using Npgsql;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// A place in a scan of a range. Each page is one statement, so no connection or snapshot is held between pages.
/// </summary>
internal sealed class RangeCursor
{
    /// <summary>
    /// A page ends with the value that takes it to this size. It is enough for a whole page of a query.
    /// </summary>
    private const int PageBytes = 2 * 1024 * 1024;

    /// <summary>The caller may stop at any row, so pages start small and grow.</summary>
    private const int FirstPageRows = 256;
    private const int MaxPageRows = 4096;

    private readonly SchemaName _schema;
    private readonly ScanDirection _direction;

    /// <summary>What is still to be read, with the next part on top. On Citus each part is in one bucket.</summary>
    private readonly Stack<(Bucket? Bucket, KeyRange Range)> _parts = [];
    private long _rowsLeft;
    private int _pageRows = FirstPageRows;

    public RangeCursor(SchemaName schema, KeyRange range, ScanDirection direction, long limit, bool isDistributed)
    {
        (_schema, _direction, _rowsLeft) = (schema, direction, limit);
        if (isDistributed)
        {
            IEnumerable<(Bucket, KeyRange)> parts = Bucket.Split(range);
            // The part that is read first is pushed last.
            if (direction == ScanDirection.Forward) parts = parts.Reverse();
            foreach ((Bucket bucket, KeyRange part) in parts) _parts.Push((bucket, part));
        }
        else if (!range.IsEmpty)
        {
            _parts.Push((null, range));
        }
    }

    public bool HasEnded => _rowsLeft <= 0 || _parts.Count == 0;

    /// <summary>The next entries. There may be none even though more follow.</summary>
    public async Task<List<StoreEntry>> ReadPageAsync(
        Func<Statement, Func<NpgsqlDataReader, StoreEntry>, Task<List<StoreEntry>>> query)
    {
        (Bucket? bucket, KeyRange range) = _parts.Pop();
        int maxRows = (int)Math.Min(_rowsLeft, _pageRows);
        Statement scan = _schema.Function(_direction == ScanDirection.Forward ? "scan_forward" : "scan_backward")
            .With(bucket?.Slot).With(RowKey.Of(range.Start).Head).With(range.Start).With(range.End).With(maxRows).With(PageBytes);
        static StoreEntry ReadEntry(NpgsqlDataReader row) =>
            new(row.GetFieldValue<byte[]>(0), row.GetFieldValue<byte[]>(1));
        List<StoreEntry> page = await query(scan, ReadEntry);

        _rowsLeft -= page.Count;
        if (page.Count == maxRows) _pageRows = Math.Min(4 * _pageRows, MaxPageRows);
        bool isFullPage = page.Count == maxRows || page.Sum(entry => entry.Value.Length) >= PageBytes;
        if (isFullPage) _parts.Push((bucket, range.After(page[^1].Key, _direction)));
        return page;
    }
}
