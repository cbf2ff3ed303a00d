using System.CommandLine;
using Microsoft.Extensions.Logging;
using Stator.Postgres;
using Stator.RocksDb;
using Stator.Server.Hosting;
using Stator.Server.Monitoring;
using Stator.Storage;

namespace Stator.Server.Commands;

/// <summary>The options that choose a store.</summary>
internal sealed class StoreSettings(Command command)
{
    private const string DefaultFolder = "stator-data";

    private readonly Setting<string?> _data = new(
        command, "--data", $"The folder to keep the data in. Default: ./{DefaultFolder}", "DIR");
    private readonly Setting<bool> _inMemory = new(command, "--in-memory", "Keep the data in memory, and lose it on exit.");
    private readonly Setting<string?> _postgres = new(
        command,
        "--postgres",
        "Keep the data in PostgreSQL, where many servers can share it: a postgres:// URL or an Npgsql string.",
        "CONNECTION");

    /// <summary>
    /// For a command that works on stored data. It still parses <c>--in-memory</c>, so that it can say why that is
    /// refused.
    /// </summary>
    public static StoreSettings WithoutMemory(Command command)
    {
        StoreSettings settings = new(command);
        settings._inMemory.Option.Hidden = true;
        return settings;
    }

    public bool NamesPostgres(ParseResult parsed) => Chosen(_postgres, parsed) is not null;

    /// <summary>The full path of the data folder. Null if the data is kept elsewhere.</summary>
    /// <exception cref="UsageException">The folder's name is empty.</exception>
    public string? FolderIn(ParseResult parsed) =>
        NamesPostgres(parsed) || Chosen(_inMemory, parsed) ? null : FullPathOf(Chosen(_data, parsed));

    /// <summary>
    /// The data as of one instant, whether or not a server is using it. It is for a command that only reads, to which a
    /// mistyped folder must not look like an empty database.
    /// </summary>
    public async ValueTask<OpenedStore> OpenExistingAsync(ParseResult parsed)
    {
        OpenedStore opened = await OpenAsync(parsed, mustExist: true);
        if (opened.Store is not PostgresStore shared) return opened;
        try
        {
            return opened with { Store = await shared.FreezeAsync() };
        }
        catch (StoreException)
        {
            await shared.DisposeAsync();
            throw;
        }
    }

    /// <param name="log">For failures in the background. Without one they go to standard error as plain lines.</param>
    /// <exception cref="UsageException">More than one store is named.</exception>
    /// <exception cref="StoreException">The store cannot be opened.</exception>
    public async ValueTask<OpenedStore> OpenAsync(
        ParseResult parsed,
        int memoryMegabytes = RocksDbStore.DefaultMemoryMegabytes,
        ILogger? log = null,
        bool mustExist = false)
    {
        string? folder = Chosen(_data, parsed);
        bool inMemory = Chosen(_inMemory, parsed);
        string? connection = Chosen(_postgres, parsed);
        if (inMemory && folder is not null) throw Conflict(_data.Option, _inMemory.Option);
        if (connection is not null && inMemory) throw Conflict(_inMemory.Option, _postgres.Option);
        if (connection is not null && folder is not null) throw Conflict(_data.Option, _postgres.Option);
        if (inMemory && mustExist)
        {
            throw new UsageException("A database in memory ends with its server. Use --data or --postgres.");
        }

        if (inMemory) return new OpenedStore(new MemoryStore(), "in memory");
        if (connection is not null) return await OpenPostgresAsync(PostgresAddress.Parse(connection), log, mustExist);

        folder = FullPathOf(folder);
        if (mustExist && !DataFolder.HoldsDatabase(folder))
        {
            throw new UsageException($"There is no database in {folder}, or this user may not read it. Name its folder with --data.");
        }

        if (mustExist && !DataFolder.CanBeLocked(folder)) return new OpenedStore(FolderSnapshot.Open(folder), $"in {folder}");
        return new OpenedStore(RocksDbStore.Open(folder, memoryMegabytes, keepsFormat: mustExist), $"in {folder}") { Folder = folder };
    }

    /// <summary>A store named on the command line overrides one named in the environment.</summary>
    private T? Chosen<T>(Setting<T> setting, ParseResult parsed)
    {
        bool onCommandLine =
            _data.IsOnCommandLine(parsed) || _inMemory.IsOnCommandLine(parsed) || _postgres.IsOnCommandLine(parsed);
        return onCommandLine && !setting.IsOnCommandLine(parsed) ? default : setting.ValueIn(parsed);
    }

    private static string FullPathOf(string? folder) =>
        folder is "" ? throw new UsageException("--data is empty. Give it a folder.") : Path.GetFullPath(folder ?? DefaultFolder);

    private static UsageException Conflict(Option first, Option second) =>
        new($"{first.Name} and {second.Name} exclude each other. Give one of them.");

    private static async Task<OpenedStore> OpenPostgresAsync(PostgresAddress address, ILogger? log, bool mustExist)
    {
        Action<string> warn = log is null ? warning => Console.Error.WriteLine($"stator: {warning}") : log.StoreWarned;
        PostgresStore store = await PostgresStore.OpenAsync(address, warn, onlyReads: mustExist);
        return new OpenedStore(store, $"in {address}{(store.IsDistributed ? ", distributed by Citus" : "")}", store.Superseded);
    }
}
