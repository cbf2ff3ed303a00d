using System.CommandLine;
using Stator.Features.Encryption;
using Stator.Features.Maintenance;
using Stator.Server.Dumps;
using Stator.Server.Hosting;
using Stator.Server.ImportExport;
using Stator.Storage;

namespace Stator.Server.Commands;

/// <summary><c>stator dump</c>: writes a whole database, as of one instant, to a file or to standard output.</summary>
internal sealed class DumpCommand : Command
{
    private const string Dash = "-";

    private readonly Argument<string> _file = new("FILE")
    {
        Description = "The file to write, or - for standard output. A file that exists is replaced once the dump is complete.",
    };
    private readonly StoreSettings _store;

    public DumpCommand()
        : base("dump", "Write a whole database to a file. It may be in use.")
    {
        Arguments.Add(_file);
        _store = StoreSettings.WithoutMemory(this);
        SetAction((parsed, _) => RunAsync(parsed));
    }

    private static void RequireUsable(string path)
    {
        if (path == Dash && !Console.IsOutputRedirected)
        {
            throw new UsageException("A dump is not text. Redirect standard output, or name a file.");
        }

        if (path == Dash) return;
        if (path is "") throw new UsageException("The file's name is empty. Name a file, or give - for standard output.");
        if (Directory.Exists(path)) throw new UsageException($"{path} is a folder. Name a file in it.");

        // The finished file is renamed, which would put it in the place of the device or pipe.
        if (Path.GetDirectoryName(path) is "/dev" or "/dev/fd" || IsPipe(path))
        {
            throw new UsageException($"{path} is not an ordinary file. Give - to write to standard output.");
        }
    }

    private static void RequireOutside(string dataFolder, string path)
    {
        if (DataFolderBounds.Include(dataFolder, path) || DataFolderBounds.Include(dataFolder, path + WholeFile.PartialSuffix))
        {
            throw new UsageException($"{path} leads to the database's own files in {dataFolder}. Name another file.");
        }
    }

    private static bool IsPipe(string path)
    {
        try
        {
            // Opened for one direction only, a pipe would wait for its other end.
            using FileStream existing = new(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
            return !existing.CanSeek;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return false;
        }
    }

    private static async Task WriteAsync(IStore store, Stream file)
    {
        using ProgressLine progress = new("Dumping") { Total = await store.EstimateEntriesAsync() };
        using StallWatch stall = new(() => progress.Count, GiveUp, TimeProvider.System);
        await DumpFile.WriteAsync(file, store.ReadEverythingAsync().Select(progress.Pass));
        progress.IsComplete = true;
    }

    /// <summary>A write to a full pipe cannot be cancelled, so this ends the process.</summary>
    private static void GiveUp()
    {
        Console.Error.WriteLine(
            $"stator: The dump has made no progress for {StallWatch.Patience.TotalMinutes} minutes, and is incomplete.");
        Environment.Exit(1);
    }

    private static async Task WriteToStandardOutputAsync(IStore store)
    {
        await using Stream output = StandardOutput.Open();
        await WriteAsync(store, output);
    }

    private async Task RunAsync(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_file);
        RequireUsable(path);
        bool isPiped = path == Dash;
        if (!isPiped && _store.FolderIn(parsed) is { } folder) RequireOutside(folder, path);
        string target = isPiped ? "standard output" : path;
        OpenedStore opened = await _store.OpenExistingAsync(parsed);
        await using IStore store = opened.Store;
        await DumpLoader.RequireNoneUnderwayAsync(store);
        string? note = KeysCommand.NoteOn(await KeyRecord.ReadAsync(store));
        try
        {
            await (isPiped ? WriteToStandardOutputAsync(store) : WholeFile.WriteAsync(path, file => WriteAsync(store, file)));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string remedy = isPiped ? "The dump is incomplete." : "Choose another file.";
            throw new UsageException($"Cannot write {target} ({failure.Message.TrimEnd('.')}). {remedy}", failure);
        }

        TextWriter report = isPiped ? Console.Error : Console.Out;
        await report.WriteLineAsync($"Wrote the data {opened.Location} to {target}.");
        if (note is not null) await report.WriteLineAsync(note);
    }
}
