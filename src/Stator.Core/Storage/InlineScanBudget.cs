namespace Stator.Storage;

/// <summary>How much of a scan may run on the caller's thread, which may be a socket thread that other connections wait for.</summary>
internal struct InlineScanBudget
{
    /// <summary>Enough for an ordinary query to finish without changing threads, and a fraction of a millisecond's work.</summary>
    private const int Bytes = 32 * 1024;

    /// <summary>What visiting a key costs beyond its value, as an equivalent in bytes.</summary>
    private const int BytesPerKey = 128;

    private long _spent;

    /// <summary>Counts a visited value. True once: when the scan should move to the thread pool.</summary>
    public bool RunsOutWith(int valueBytes)
    {
        bool hadBudget = _spent < Bytes;
        _spent += BytesPerKey + valueBytes;
        return hadBudget && _spent >= Bytes;
    }
}
