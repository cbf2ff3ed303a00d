using Stator.Encryption;
using Stator.Maintenance;
using Stator.RocksDb;
using Stator.Storage;
using Stator.Tests.Behaviour;

namespace Stator.Tests.Storage;

/// <summary>
/// Data of every format version still opens, whole. Each folder <c>tests/fixtures/format-N</c> has a data folder and a dump that
/// its <c>write.txt</c> produced at that version, and a <c>read.txt</c> with the answers that they must give for ever.
/// </summary>
public sealed class FormatFixtureTests
{
    private static readonly MasterKey Key = new([.. Enumerable.Range(0, MasterKey.Bytes).Select(value => (byte)value)]);

    public static TheoryData<int> Versions => [.. Enumerable.Range(1, StoreFormat.Version)];

    public static MatrixTheoryData<int, StoreKind> VersionsAndStores => new(Enumerable.Range(1, StoreFormat.Version), TestStorage.Chosen);

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_data_folder_opens_with_all_that_it_held(int version)
    {
        using var folder = new TemporaryFolder();
        if (!Directory.Exists(PathOf(version, "data")) && version == StoreFormat.Version) await WriteFixtureAsync(folder.Path, version);
        CopyData(PathOf(version, "data"), folder.Path);

        await RunAsync(StorageIn(folder.Path), PathOf(version, "read.txt"));
    }

    [Theory]
    [MemberData(nameof(VersionsAndStores))]
    public async Task A_dump_loads_into_any_store_with_all_that_it_held(int version, StoreKind kind)
    {
        var storage = await TestStorage.CreateAsync(kind);
        await using (var store = await storage.OpenAsync())
        {
            using var dump = File.OpenRead(PathOf(version, "dump"));
            await new DumpLoader(store).LoadAsync(DumpFile.Read(dump), checksum: []);
        }

        await RunAsync(storage, PathOf(version, "read.txt"));
    }

    [Fact]
    public async Task An_earlier_folder_is_marked_with_the_current_format_before_anything_is_committed()
    {
        using var folder = new TemporaryFolder();
        CopyData(PathOf(1, "data"), folder.Path);

        await RocksDbStore.Open(folder.Path).DisposeAsync();

        Assert.Equal($"{StoreFormat.Version}\n", File.ReadAllText(folder["stator-format"]));
    }

    [Fact]
    public async Task A_dump_leaves_an_earlier_folder_to_the_release_that_wrote_it()
    {
        using var folder = new TemporaryFolder();
        CopyData(PathOf(1, "data"), folder["data"]);

        var (exitCode, _) = await ServerProcess.RunAsync(["dump", folder["dump"], "--data", folder["data"]]);

        Assert.Equal((0, "1\n"), (exitCode, File.ReadAllText(folder["data/stator-format"])));
    }

    private static string PathOf(int version, string name) => Path.Combine(Repository.Fixtures, $"format-{version}", name);

    private static TestStorage StorageIn(string folder) => new(() => new(RocksDbStore.Open(folder)), [], () => default);

    private static async Task RunAsync(TestStorage storage, string script)
    {
        await using var database = await TestDatabase.OpenAsync(storage, options => options with { MasterKey = Key });
        await ScriptRun.VerifyAsync(database, script);

        List<string> problems = [];
        await new ConsistencyCheck(database.Database.Engine.Store, problems.Add, _ => { }).RunAsync();
        Assert.Empty(problems);
    }

    private static async Task WriteFixtureAsync(string folder, int version)
    {
        await RunAsync(StorageIn(folder), PathOf(version, "write.txt"));
        CopyData(folder, PathOf(version, "data"));
        await using var store = RocksDbStore.Open(folder);
        await using var dump = File.Create(PathOf(version, "dump"));
        await DumpFile.WriteAsync(dump, store.ReadEverythingAsync());
        Assert.Fail($"Wrote the fixture for format {version}. Commit it, and never write it again.");
    }

    /// <summary>RocksDB's text log and its copy of the options are no part of the data.</summary>
    private static void CopyData(string from, string to)
    {
        foreach (string file in Directory.EnumerateFiles(from, "*", SearchOption.AllDirectories))
        {
            if (Path.GetFileName(file) is ['L', 'O', ..] or ['O', 'P', ..]) continue;
            string copy = Path.Combine(to, Path.GetRelativePath(from, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }
}
