using System.CommandLine;
using Stator.Features.Maintenance;
using Stator.Server.Hosting;
using Stator.Storage;

namespace Stator.Server.Commands;

/// <summary><c>stator dump</c>: writes a whole database, as of one instant, to a file.</summary>
internal sealed class DumpCommand : Command
{
    private readonly Argument<string> _file = new("FILE")
    {
        Description = "The file to write. One that exists is replaced once the dump is complete.",
    };
    private readonly StoreSettings _store;

    public DumpCommand()
        : base("dump", "Write a whole database to a file.")
    {
        Arguments.Add(_file);
        _store = StoreSettings.WithoutMemory(this);
        SetAction((parsed, _) => RunAsync(parsed));
    }

    private static async Task WriteAsync(IStore store, string path)
    {
        FileStreamOptions options = new() { Mode = FileMode.Create, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows()) options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        await using FileStream file = new(path, options);
        using ProgressLine progress = new("Dumping");
        await DumpFile.WriteAsync(file, store.ReadEverythingAsync().Select(progress.Pass));
        file.Flush(flushToDisk: true);
    }

    private async Task RunAsync(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_file);
        string partial = $"{path}.partial";
        OpenedStore opened = await _store.OpenExistingAsync(parsed);
        await using IStore store = opened.Store;
        await DumpLoader.RequireNoneUnderwayAsync(store);
        try
        {
            await WriteAsync(store, partial);
            File.Move(partial, path, overwrite: true);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException($"Cannot write {path} ({failure.Message.TrimEnd('.')}). Choose another file.", failure);
        }
        finally
        {
            if (File.Exists(partial)) File.Delete(partial);
        }

        Console.WriteLine($"Wrote the data {opened.Location} to {path}.");
    }
}
