using System.Runtime.InteropServices;

namespace Stator.Server.Hosting;

/// <summary>Makes glibc's allocator give back the memory that RocksDB has freed. With any other allocator it does nothing.</summary>
/// <remarks>
/// glibc keeps a heap for each thread, and by itself shrinks one only from its end. As the load moves between threads, each of their
/// heaps grows to hold the block cache, and stays so. One heap for all would also cure that, but its lock costs queries 7% on two cores.
/// </remarks>
internal sealed partial class NativeHeap : IDisposable
{
    private const string Library = "libc.so.6";

    /// <summary><c>M_MMAP_THRESHOLD</c> in <c>malloc.h</c>.</summary>
    private const int MappingThresholdOption = -3;

    /// <summary>glibc's own first value. Setting it stops glibc from raising it, which would move the memtables' blocks into the heaps.</summary>
    private const int MappingThresholdBytes = 128 * 1024;

    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    private readonly ITimer? _timer;
    private readonly long _budgetBytes;

    /// <summary>The least that was resident since the last trim.</summary>
    private long _leastBytes;

    /// <summary>Make it before the store is opened.</summary>
    public NativeHeap(int budgetMegabytes, TimeProvider time)
    {
        _budgetBytes = budgetMegabytes * 1024L * 1024;
        if (!NativeLibrary.TryLoad(Library, out nint library) || !NativeLibrary.TryGetExport(library, nameof(malloc_trim), out _)) return;
        _ = mallopt(MappingThresholdOption, MappingThresholdBytes);
        _timer = time.CreateTimer(_ => TrimIfGrown(), null, Period, Period);
    }

    public void Dispose() => _timer?.Dispose();

    /// <summary>A trim locks each heap in turn, for up to a tenth of a second in all. So it waits for growth that nears the budget.</summary>
    private void TrimIfGrown()
    {
        long resident = Environment.WorkingSet;
        _leastBytes = Math.Min(_leastBytes, resident);
        if (resident < _budgetBytes * 7 / 8 || resident < _leastBytes + (_budgetBytes / 32)) return;
        _ = malloc_trim(0);
        _leastBytes = Environment.WorkingSet;
    }

    [LibraryImport(Library)]
    private static partial int mallopt(int option, int value);

    [LibraryImport(Library)]
    private static partial int malloc_trim(nuint keptBytes);
}
