using System.Diagnostics;

namespace Stator.Server.Commands;

/// <summary>
/// Shows a growing count on standard error: in place on a terminal, and as an occasional line in a log.
/// </summary>
internal sealed class ProgressLine(string activity) : IDisposable
{
    private static readonly bool IsTerminal = !Console.IsErrorRedirected;
    private static readonly TimeSpan Period = IsTerminal ? TimeSpan.FromMilliseconds(100) : TimeSpan.FromSeconds(5);

    private readonly Stopwatch _sinceShown = Stopwatch.StartNew();

    /// <summary>The count at the end, if it is known.</summary>
    public long? Total { get; init; }

    public long Count { get; private set; }

    public void Add(int count)
    {
        Count += count;
        if (_sinceShown.Elapsed >= Period) Show(IsTerminal ? "\r" : Environment.NewLine);
    }

    /// <summary>Counts something, and passes it on.</summary>
    public T Pass<T>(T entry)
    {
        Add(1);
        return entry;
    }

    public void Dispose() => Show(Environment.NewLine);

    private void Show(string ending)
    {
        Console.Error.Write($"{activity}: {Count:N0} entries{(Total > 0 ? $" ({100 * Count / Total}%)" : "")}{ending}");
        _sinceShown.Restart();
    }
}
