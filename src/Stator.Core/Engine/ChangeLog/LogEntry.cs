using Stator.Storage;

namespace Stator.Engine.ChangeLog;

/// <summary>A change, a mark that closes an instant, or a trim mark.</summary>
/// <remarks>
/// A trim mark stands for the changes that <see cref="LogTrimmer"/> has deleted. It has no value, and its key is that
/// of the last of them and a zero byte. A reader therefore meets it exactly if it had yet to read that change, and in
/// the same scan as the rest.
/// </remarks>
/// <param name="Change">Null for either kind of mark.</param>
internal readonly record struct LogEntry(LogPosition Position, Change? Change, bool IsTrimMark)
{
    /// <exception cref="StoreException">The entry is damaged.</exception>
    public static LogEntry Of(StoreEntry stored) =>
        new(LogPosition.Of(stored.Key), Change.Decode(stored.Value), IsTrimMarkAt(stored.Key));

    public static bool IsTrimMarkAt(ReadOnlySpan<byte> key) => key.Length > Commit.LogKeyBytes;

    /// <param name="key">Of a change, or of a trim mark, which is then its own result.</param>
    public static byte[] TrimMarkAfter(ReadOnlySpan<byte> key) => [.. key[..Commit.LogKeyBytes], 0];

    /// <summary>
    /// For a job that meets a trim mark among the changes that it needs. They are lost, so trying again cannot help.
    /// </summary>
    public static StoreException Trimmed() =>
        StoreException.Damage("Changes from that time have been trimmed from the table's log. A server's clock may be ahead.");
}
