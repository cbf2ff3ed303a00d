using System.Buffers;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>Stands between a scan and its visitor, and makes a <see cref="CachedRun"/> of the scan's first entries.</summary>
internal sealed class RunRecorder(KeyRange range, ScanDirection direction, int limit, ScanVisitor visitor) : IDisposable
{
    /// <summary>A run is visited on the caller's thread, so it is no longer than what a scan may read there.</summary>
    private const int MaxBytes = 30 * 1024;

    private readonly PooledBuffer _entries = new();
    private int _visited;

    /// <summary>The rest of the range, once the run has ended short of it.</summary>
    private KeyRange? _uncovered;

    public bool Visit(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value)
    {
        bool goesOn = visitor(key, value) && ++_visited < limit;
        if (_uncovered is not null) return goesOn;

        if (_entries.Written.Length + key.Length + value.Length > MaxBytes)
        {
            _uncovered = direction == ScanDirection.Forward ? range with { Start = key.ToArray() } : range with { End = [.. key, 0] };
            return goesOn;
        }

        CachedRun.WriteEntry(_entries, key, value);
        if (!goesOn) _uncovered = range.After(key, direction);
        return goesOn;
    }

    /// <summary>To be called once the scan has ended without a failure.</summary>
    public void AddTo(ReadCache cache, ReadCache.Ticket ticket)
    {
        KeyRange covered = _uncovered switch
        {
            null => range,
            KeyRange rest when direction == ScanDirection.Forward => range with { End = rest.Start },
            KeyRange rest => range with { Start = rest.End },
        };
        using PooledBuffer run = new();
        CachedRun.WriteHeader(run, covered, direction);
        run.Write(_entries.Written.Span);
        cache.AddRun(ticket, range, run.Written.Span);
    }

    public void Dispose() => _entries.Dispose();
}
