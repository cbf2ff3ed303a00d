using System.Runtime.InteropServices;

namespace Stator.Server.Hosting;

/// <summary>
/// Makes glibc's allocator give back the memory that RocksDB has freed. With any other allocator it does nothing.
/// </summary>
/// <remarks>
/// glibc keeps a heap for each thread, and by itself shrinks one only from its end. As the load moves between threads,
/// each of their heaps grows to hold the block cache, and stays so. One heap for all threads, with large blocks mapped
/// afresh, also cures that, but costs 5 to 10% of the throughput.
/// </remarks>
internal sealed partial class NativeHeap : IDisposable
{
    private const string Library = "libc.so.6";

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    private readonly ITimer? _timer;
    private readonly long _budgetBytes;

    /// <summary>The least that was resident since the last trim.</summary>
    private long _leastBytes;

    public NativeHeap(int budgetMegabytes, TimeProvider time)
    {
        _budgetBytes = budgetMegabytes * 1024L * 1024;
        bool isGlibc = NativeLibrary.TryLoad(Library, out nint library)
            && NativeLibrary.TryGetExport(library, nameof(malloc_trim), out _);
        if (isGlibc) _timer = time.CreateTimer(_ => TrimIfGrown(), null, Period, Period);
    }

    public void Dispose() => _timer?.Dispose();

    /// <summary>
    /// A trim locks each heap in turn, for about a tenth of a second in all. So it waits for growth that nears the
    /// budget.
    /// </summary>
    private void TrimIfGrown()
    {
        long resident = Environment.WorkingSet;
        _leastBytes = Math.Min(_leastBytes, resident);
        bool nearsBudget = resident >= _budgetBytes * 7 / 8;
        bool hasGrown = resident >= _leastBytes + (_budgetBytes / 32);
        if (!nearsBudget || !hasGrown) return;
        _ = malloc_trim(0);
        _leastBytes = Environment.WorkingSet;
    }

    [LibraryImport(Library)]
    private static partial int malloc_trim(nuint keptBytes);
}
