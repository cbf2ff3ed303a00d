using System.Globalization;
using System.Text;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>The folder that a <see cref="RocksDbStore"/> lives in, held for this process alone.</summary>
/// <remarks>
/// The format version is in a file of its own, outside RocksDB, so that it can be read even if a later release's RocksDB files
/// cannot. That file, held open without sharing, is also the lock. It stays empty until the database has been created.
/// </remarks>
internal sealed class DataFolder : IDisposable
{
    private const string FormatFileName = "stator-format";
    private const int MaxFormatFileBytes = 32;

    /// <summary>Room for RocksDB's small files, and for some writes, beyond what reopening needs.</summary>
    private const long SpareBytes = 4 * 1024 * 1024;

    private readonly FileStream _formatFile;

    private DataFolder(string location, FileStream formatFile) => (Location, _formatFile) = (location, formatFile);

    public string Location { get; }

    public string RocksDbPath => Path.Combine(Location, "stator-rocksdb");

    public bool IsNew => _formatFile.Length == 0;

    /// <summary>The size of RocksDB's write-ahead logs.</summary>
    public long LogBytes => Directory.Exists(RocksDbPath) ? new DirectoryInfo(RocksDbPath).EnumerateFiles("*.log").Sum(log => log.Length) : 0;

    public static bool HoldsDatabase(string path) => File.Exists(Path.Combine(path, FormatFileName));

    /// <summary>Creates the folder if need be, locks it and checks its format.</summary>
    /// <exception cref="StoreException">With a line that tells the user what to do.</exception>
    public static DataFolder Open(string path)
    {
        path = Path.GetFullPath(path);
        DataFolder folder = new(path, Lock(path));
        try
        {
            if (!folder.IsNew) folder.CheckFormat();
            return folder;
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    /// <summary>Marks the folder as holding the current format, which earlier releases refuse. It must precede any commit.</summary>
    /// <remarks>
    /// The text is overwritten in place, within one sector, so a power cut leaves the old version or the new, and the lock is
    /// never let go. It is synced even if it was current: the process that wrote it may have been killed before its own sync.
    /// </remarks>
    public void RecordFormat()
    {
        try
        {
            _formatFile.Position = 0;
            _formatFile.Write(Encoding.ASCII.GetBytes($"{StoreFormat.Version}\n"));
            _formatFile.Flush(flushToDisk: true);
        }
        catch (IOException failure)
        {
            throw Unwritable(Location, failure);
        }
    }

    public Watermark OpenWatermark()
    {
        try
        {
            return new Watermark(Path.Combine(Location, "stator-watermark"));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new StoreException(failure.Message, failure);
        }
    }

    /// <summary>Whether the disk takes a synced write, and has room to turn RocksDB's write-ahead logs into table files.</summary>
    public bool CanBeWritten()
    {
        try
        {
            using FileStream probe = new(Path.Combine(RocksDbPath, "probe"), FileMode.Create, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
            probe.WriteByte(0);
            probe.Flush(flushToDisk: true);
            return new DriveInfo(Location).AvailableFreeSpace >= LogBytes + SpareBytes;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    public void Dispose() => _formatFile.Dispose();

    private static FileStream Lock(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
            return new FileStream(Path.Combine(path, FormatFileName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        }
        catch (IOException failure) when (IsSharingViolation(failure))
        {
            throw new StoreException($"The data folder {path} is in use. Stop the other Stator, or choose another folder with --data.");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw Unwritable(path, failure);
        }
    }

    /// <summary>EWOULDBLOCK on Linux and on macOS, and ERROR_SHARING_VIOLATION on Windows.</summary>
    private static bool IsSharingViolation(IOException failure) => failure.HResult is 11 or 35 or unchecked((int)0x80070020);

    private static StoreException Unwritable(string path, Exception cause) => new(
        $"The data folder {path} cannot be written ({cause.Message.TrimEnd('.')}). Fix its permissions, or choose another with --data.",
        cause);

    private void CheckFormat()
    {
        byte[] text = new byte[MaxFormatFileBytes];
        int length = _formatFile.ReadAtLeast(text, text.Length, throwOnEndOfStream: false);
        if (!int.TryParse(text.AsSpan(0, length), CultureInfo.InvariantCulture, out int version) || version < 1)
        {
            throw new StoreException($"The file {FormatFileName} in {Location} holds no format version. Restore it from a copy of the folder.");
        }
        StoreFormat.RequireReadable(version, $"The data folder {Location}");
    }
}
