using System.Globalization;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>The folder that a <see cref="RocksDbStore"/> lives in, held for this process alone.</summary>
/// <remarks>
/// The format version is in a file of its own, outside RocksDB, so that it can be read even if a later release's
/// RocksDB files cannot. That file, held open without sharing, is also the lock. It stays empty until the database has
/// been created.
/// </remarks>
internal sealed class DataFolder : IDisposable
{
    public const string FormatFileName = "stator-format";
    public const string RocksDbFolderName = "stator-rocksdb";
    public const string WatermarkFileName = "stator-watermark";
    public const string ReserveFileName = "stator-reserve";

    /// <summary>Has a data folder for each access key, if they are isolated.</summary>
    public const string KeysFolderName = "stator-keys";

    private const int MaxFormatFileBytes = 32;

    /// <summary>Room for RocksDB's small files, and for some writes, beyond what reopening needs.</summary>
    private const long SpareBytes = 4 * 1024 * 1024;

    private readonly FileStream _formatFile;

    private DataFolder(string location, FileStream formatFile) => (Location, _formatFile) = (location, formatFile);

    public string Location { get; }

    /// <summary>All that a database keeps in its folder, which may have the user's files too.</summary>
    public static IReadOnlyList<string> OwnNames { get; } =
        [FormatFileName, RocksDbFolderName, WatermarkFileName, ReserveFileName, KeysFolderName];

    public string RocksDbPath => Path.Combine(Location, RocksDbFolderName);

    public string ReservePath => Path.Combine(Location, ReserveFileName);

    public bool IsNew => _formatFile.Length == 0;

    /// <summary>RocksDB's write-ahead logs, oldest first.</summary>
    public IEnumerable<FileInfo> Logs =>
        RocksDbFiles("*.log").OrderBy(log => log.Name.Length).ThenBy(log => log.Name, StringComparer.Ordinal);

    /// <summary>The manifest that RocksDB will read, or null if it is not there.</summary>
    public string? ManifestPath
    {
        get
        {
            FileInfo? current = RocksDbFiles("CURRENT").FirstOrDefault();
            string? name = current is null ? null : File.ReadAllText(current.FullName).TrimEnd();
            return RocksDbFiles("MANIFEST-*").FirstOrDefault(manifest => manifest.Name == name)?.FullName;
        }
    }

    private long LogBytes => Logs.Sum(log => log.Length);

    private bool HoldsWrites => RocksDbFiles("*.sst").Any() || LogBytes > 0;

    public static bool HoldsDatabase(string path) => File.Exists(Path.Combine(path, FormatFileName));

    /// <summary>False if a server has the folder, or this user may only read it.</summary>
    public static bool CanBeLocked(string path)
    {
        try
        {
            Lock(path).Dispose();
            return true;
        }
        catch (StoreException)
        {
            return false;
        }
    }

    /// <exception cref="StoreException">The file has no version, or that of a later release.</exception>
    public static void CheckFormat(SafeFileHandle formatFile, string location)
    {
        if (ReadVersion(formatFile) is not int version)
        {
            throw new StoreException(
                $"The file {FormatFileName} in {location} holds no format version. Restore it from a copy of the folder.");
        }

        StoreFormat.RequireReadable(version, $"The data folder {location}");
    }

    /// <summary>Creates the folder if need be, locks it and checks its format.</summary>
    /// <exception cref="StoreException">With a line that tells the user what to do.</exception>
    public static DataFolder Open(string path)
    {
        path = Path.GetFullPath(path);
        DataFolder folder = new(path, Lock(path));
        try
        {
            folder.UndoUnfinishedCreation();
            if (!folder.IsNew) CheckFormat(folder._formatFile.SafeFileHandle, path);
            // Deleting a reserve file that a crash has left behind makes room for recovery.
            if (File.Exists(folder.ReservePath)) File.Delete(folder.ReservePath);
            return folder;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            folder.Dispose();
            throw Unwritable(path, failure);
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Marks the folder as holding the current format, which earlier releases refuse. It must precede any commit.
    /// </summary>
    /// <remarks>
    /// The text is overwritten in place, within one sector, so a power cut leaves the old version or the new, and the
    /// lock is never let go. It is synced even if it was current: the process that wrote it may have been killed before
    /// its own sync.
    /// </remarks>
    public void RecordFormat()
    {
        try
        {
            // The names come first, so that a version always means that the database is there.
            if (IsNew) DirectorySync.FlushWithAncestors(Location);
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
            return new Watermark(Path.Combine(Location, WatermarkFileName));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new StoreException(failure.Message, failure);
        }
    }

    /// <summary>
    /// Whether the disk takes a synced write, and has room to turn RocksDB's write-ahead logs into table files.
    /// </summary>
    public bool CanBeWritten()
    {
        try
        {
            string path = Path.Combine(RocksDbPath, "probe");
            using FileStream probe = new(
                path, FileMode.Create, FileAccess.Write, FileShare.None, bufferSize: 0, FileOptions.DeleteOnClose);
            probe.WriteByte(0);
            probe.Flush(flushToDisk: true);
            return TryMeasureDisk()?.Free >= LogBytes + SpareBytes;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    public (long Free, long Capacity)? TryMeasureDisk() => TryMeasure(() =>
    {
        DriveInfo disk = new(Location);
        return (disk.AvailableFreeSpace, disk.TotalSize);
    });

    public long? TryMeasureFiles() => TryMeasure(() => RocksDbFiles("*").Sum(file => file.Exists ? file.Length : 0));

    public void Dispose() => _formatFile.Dispose();

    private static T? TryMeasure<T>(Func<T> measure)
        where T : struct
    {
        try
        {
            return measure();
        }
        // Windows refuses a network share as a drive's name.
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }

    private static FileStream Lock(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
            string formatFile = Path.Combine(path, FormatFileName);

            // On Windows this alone keeps a second writer out. Elsewhere only FileShare.None takes an exclusive lock.
            FileShare others = OperatingSystem.IsWindows() ? FileShare.Read : FileShare.None;
            return new FileStream(formatFile, FileMode.OpenOrCreate, FileAccess.ReadWrite, others, bufferSize: 0);
        }
        catch (IOException failure) when (IsSharingViolation(failure))
        {
            throw new StoreException(
                $"The data folder {path} is in use. Stop the other Stator, or choose another folder with --data.");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw Unwritable(path, failure);
        }
    }

    /// <summary>EWOULDBLOCK on Linux and on macOS, and ERROR_SHARING_VIOLATION on Windows.</summary>
    private static bool IsSharingViolation(IOException failure) =>
        failure.HResult is 11 or 35 or unchecked((int)0x80070020);

    private static StoreException Unwritable(string path, Exception cause) => new(
        $"The data folder {path} cannot be written ({cause.Message.TrimEnd('.')}). "
        + "Fix its permissions, or choose another with --data.",
        cause);

    private IEnumerable<FileInfo> RocksDbFiles(string pattern) =>
        Directory.Exists(RocksDbPath) ? new DirectoryInfo(RocksDbPath).EnumerateFiles(pattern) : [];

    /// <summary>
    /// A power cut in the first start can leave any part of the database and a torn version, but no write.
    /// </summary>
    private void UndoUnfinishedCreation()
    {
        if (ReadVersion(_formatFile.SafeFileHandle) is not null || !Directory.Exists(RocksDbPath) || HoldsWrites) return;
        _formatFile.SetLength(0);
        Directory.Delete(RocksDbPath, recursive: true);
    }

    private static int? ReadVersion(SafeFileHandle formatFile)
    {
        byte[] text = new byte[MaxFormatFileBytes];
        int length = RandomAccess.Read(formatFile, text, fileOffset: 0);
        bool isNumber = int.TryParse(text.AsSpan(0, length), CultureInfo.InvariantCulture, out int version);
        return isNumber && version >= 1 ? version : null;
    }
}
