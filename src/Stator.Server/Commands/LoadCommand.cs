using System.CommandLine;
using Stator.Features.Maintenance;
using Stator.Server.Hosting;
using Stator.Storage;

namespace Stator.Server.Commands;

/// <summary>
/// <c>stator load</c>: fills an empty database from a dump. The whole file is verified before anything is written.
/// </summary>
internal sealed class LoadCommand : Command
{
    private readonly Argument<string> _file = new("FILE") { Description = "A file that stator dump wrote." };
    private readonly StoreSettings _store;

    public LoadCommand()
        : base("load", "Fill an empty database from a dump. If it is interrupted, run it again to go on.")
    {
        Arguments.Add(_file);
        _store = StoreSettings.WithoutMemory(this);
        SetAction((parsed, _) => RunAsync(parsed));
    }

    private static (long Entries, byte[] Checksum) Verify(Stream file)
    {
        byte[] checksum = [];
        using ProgressLine progress = new("Verifying");
        foreach (StoreEntry _ in DumpFile.Read(file, verified => checksum = verified)) progress.Add(1);
        return (progress.Count, checksum);
    }

    private async Task RunAsync(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_file);
        try
        {
            await using FileStream file = File.OpenRead(path);
            if (!file.CanSeek)
            {
                throw new UsageException($"{path} can be read only once, and loading reads it twice. Save it to a file first.");
            }

            (long entries, byte[] checksum) = Verify(file);
            file.Position = 0;

            OpenedStore opened = await _store.OpenAsync(parsed);
            await using IStore store = opened.Store;
            if (store is MemoryStore)
            {
                throw new UsageException("What is loaded into memory would be lost at once. Use --data or --postgres.");
            }

            using (ProgressLine progress = new("Loading") { Total = entries })
            {
                await new DumpLoader(store).LoadAsync(DumpFile.Read(file).Select(progress.Pass), checksum);
            }

            Console.WriteLine($"Loaded {path}. The data is {opened.Location}.");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException(
                $"Cannot read {path} ({failure.Message.TrimEnd('.')}). Check the file's name and permissions.", failure);
        }
    }
}
