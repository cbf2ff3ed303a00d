using Stator.Storage;

namespace Stator.RocksDb;

/// <summary>
/// Opens the folder's database after whatever ended its last use: a stop, a kill, a power cut or a failed write.
/// </summary>
/// <remarks>
/// A power cut can leave anything in the pages of the last record of the write-ahead log, and at the end of the
/// manifest. RocksDB forgives only a short record, and its point-in-time mode would drop all that follows damage
/// anywhere. So the bad tail is cut off here, unless something shows that it was once synced: a later record, the
/// <see cref="Watermark"/>, or a file that is then missed.
/// </remarks>
internal sealed class Recovery(DataFolder folder, string options, Watermark watermark)
{
    /// <summary>More than the manifest is given between two syncs.</summary>
    private const int MaxManifestTailBytes = 1024 * 1024;

    /// <summary>
    /// Cuts off what was torn, and makes sure that nothing acknowledged is missing. A folder that it refuses is left as
    /// it was.
    /// </summary>
    /// <exception cref="StoreException">A file is damaged or cannot be read.</exception>
    public void Prepare() => TranslateFailures(() =>
    {
        List<LogFile> logs = ReadLatestLogs(ulong.MaxValue);
        if (logs.Find(log => log.HasBadTail && log.GoesOnAfterBadRecord()) is { } damaged) throw Damaged(damaged);

        List<Tail> tails = TailsOf(logs);
        LogFile? manifest = folder.ManifestPath is { } path ? LogFile.Read(path) : null;
        bool cutsManifest = manifest is { HasBadTail: true } && manifest.Length - manifest.IntactLength <= MaxManifestTailBytes;
        if (cutsManifest) tails.Add(new Tail(manifest!.Path, manifest.IntactLength));
        try
        {
            tails.ForEach(tail => tail.Cut());
            if (cutsManifest) RequireLogsFollowManifest();
            // Opening for writing deletes the logs, and the files that a damaged manifest has forgotten, so a doubt is
            // settled first.
            bool logsReachWatermark = logs is [{ LastSequence: > 0 } latest, ..] && latest.LastSequence >= watermark.Read();
            if (tails.Count > 0 || !logsReachWatermark) VerifyReadOnly();
        }
        catch
        {
            tails.ForEach(tail => tail.PutBack());
            throw;
        }
    });

    /// <summary>
    /// Removes what a failed write left in the log. After a failed sync it can be read back, yet may never reach the
    /// disk.
    /// </summary>
    public void DiscardWritesAfter(ulong sequence) => TranslateFailures(() =>
    {
        List<LogFile> logs = ReadLatestLogs(sequence);
        bool LosesEarlierWrites(LogFile log) =>
            log.LastSequence == 0 ? log.GoesOnAfterBadRecord() : log.LastSequence < sequence;
        if (logs.Find(log => log.HasBadTail && LosesEarlierWrites(log)) is { } damaged) throw Damaged(damaged);
        TailsOf(logs).ForEach(tail => tail.Cut());
    });

    /// <summary>Whatever it recovers from the logs is synced to a table file before this returns.</summary>
    /// <remarks>An existing database that has lost a file must be reported, not replaced by an empty one.</remarks>
    public DatabaseHandle OpenForWriting() =>
        Verified(DatabaseHandle.Open(folder.RocksDbPath, $"{options};create_if_missing={(folder.IsNew ? "true" : "false")}"));

    /// <summary>For a disk that has no room to open for writing. This too serves nothing that is not durable.</summary>
    public DatabaseHandle OpenForReading()
    {
        TranslateFailures(() =>
        {
            // Only the last record can be unsynced. It is written again, since a sync skips pages whose last sync
            // failed.
            LogFile? latest = ReadLatestLogs(ulong.MaxValue).FirstOrDefault();
            if (latest is null || latest.LastSequence <= watermark.Read()) return;
            Tail lastRecord = new(latest.Path, latest.LastRecordOffset);
            lastRecord.PutBack();
        });
        return Verified(DatabaseHandle.Open(folder.RocksDbPath, options, readOnly: true));
    }

    /// <summary>
    /// A log that follows a cut one has no changes, only a note of its predecessor's size, which no longer holds.
    /// </summary>
    private static List<Tail> TailsOf(List<LogFile> logs) =>
        [.. logs.SkipWhile(log => !log.HasBadTail).Select((log, index) => new Tail(log.Path, index == 0 ? log.IntactLength : 0))];

    private static StoreException Damaged(LogFile log) =>
        new($"Corruption: {log.Path} is damaged after byte {log.IntactLength}");

    private static void TranslateFailures(Action useFiles)
    {
        try
        {
            useFiles();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new StoreException(failure.Message, failure);
        }
    }

    /// <summary>
    /// The last log that has changes, and those after it. RocksDB checks each earlier one against the note in its
    /// successor.
    /// </summary>
    private List<LogFile> ReadLatestLogs(ulong lastSequence)
    {
        List<LogFile> logs = [];
        foreach (FileInfo file in folder.Logs.Reverse().Where(file => file.Length > 0))
        {
            logs.Insert(0, LogFile.Read(file.FullName, lastSequence));
            if (logs[0].LastSequence > 0) break;
        }

        return logs;
    }

    private void VerifyReadOnly()
    {
        DatabaseHandle database = Verified(DatabaseHandle.Open(folder.RocksDbPath, options, readOnly: true));
        TableFile? missing = database.TableFiles().Find(file => !File.Exists(Path.Join(folder.RocksDbPath, file.Name)));
        database.CloseAndWait();
        if (missing is not null)
        {
            throw new StoreException($"Corruption: {Path.Join(folder.RocksDbPath, missing.Name)} is missing");
        }
    }

    /// <summary>
    /// A log is deleted only after the manifest that replaces it is synced, so a gap between them shows damage, not a
    /// tear.
    /// </summary>
    private void RequireLogsFollowManifest()
    {
        ulong firstLogged = folder.Logs
            .Select(log => LogFile.Read(log.FullName).FirstSequence)
            .FirstOrDefault(sequence => sequence > 0);
        string expectsNoLogs = $"{options};track_and_verify_wals=false";
        DatabaseHandle withoutLogs = DatabaseHandle.Open(
            folder.RocksDbPath, expectsNoLogs, readOnly: true, logFolder: folder.Location);
        ulong lastInTables = withoutLogs.Sequence;
        withoutLogs.CloseAndWait();
        if (firstLogged > lastInTables + 1) throw new StoreException($"Corruption: {folder.ManifestPath} is damaged");
    }

    private DatabaseHandle Verified(DatabaseHandle database)
    {
        if (database.Sequence >= watermark.Read()) return database;
        database.CloseAndWait();
        throw new StoreException(
            $"its latest writes are missing, so a file is damaged; deleting {watermark.Path} would accept the loss");
    }

    /// <summary>The end of a file, with a copy of its bytes.</summary>
    private sealed class Tail
    {
        private readonly string _path;
        private readonly long _offset;
        private readonly byte[] _bytes;

        public Tail(string path, long offset)
        {
            (_path, _offset) = (path, offset);
            using FileStream file = Open();
            _bytes = new byte[file.Length - offset];
            file.ReadExactly(_bytes);
        }

        public void Cut()
        {
            using FileStream file = Open();
            file.SetLength(_offset);
        }

        public void PutBack()
        {
            using FileStream file = Open();
            file.Write(_bytes);
            file.Flush(flushToDisk: true);
        }

        private FileStream Open() =>
            new(_path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0) { Position = _offset };
    }
}
