using System.CommandLine;
using Stator.RocksDb;
using Stator.Server.Commands;
using Stator.Server.Dumps;

namespace Stator.Tests.Maintenance;

public sealed class DumpTargetTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public DumpTargetTests() => Assert.SkipWhen(OperatingSystem.IsWindows(), "These need symbolic links and a POSIX shell.");

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("data/stator-format", true)]
    [InlineData("data/backup.dump", false)]
    [InlineData("other/../data/stator-keys/new/file", true)]
    [InlineData("to-data/stator-format", true)]
    [InlineData("to-file", true)]
    [InlineData("other/up/stator-format", true)]
    [InlineData("through-link-and-up/stator-format", true)]
    [InlineData("data/stator-reserve", true)]
    [InlineData("second-disk/CURRENT", true)]
    [InlineData("data.dump", false)]
    [InlineData("data/../all.dump", false)]
    [InlineData("circle/all.dump", false)]
    public void A_path_to_the_databases_files_is_known_through_any_links(string path, bool isInside)
    {
        foreach (string name in new[] { "data/inner", "other", "second-disk" }) Directory.CreateDirectory(_folder[name]);
        (string Name, string Target)[] links =
        [
            ("to-data", _folder["data"]), ("to-file", "to-data/stator-format"), ("other/up", "../data"), ("other/in", "../data/inner"),
            ("through-link-and-up", "other/in/.."), ("data/stator-reserve", "../reserve"), ("data/stator-rocksdb", "../second-disk"),
            ("circle", "circle"),
        ];
        foreach (var (name, target) in links) File.CreateSymbolicLink(_folder[name], target);

        Assert.Equal(isInside, DataFolderBounds.Include(_folder["data"], _folder[path]));
        Assert.Equal(isInside, DataFolderBounds.Include(_folder["to-data"], _folder[path]));
    }

    [Theory]
    [InlineData("data/stator-format")]
    [InlineData("all.dump")]
    public async Task A_dump_never_replaces_a_file_of_the_database(string name)
    {
        await RocksDbStore.Open(_folder["data"]).DisposeAsync();
        File.CreateSymbolicLink(_folder["all.dump.partial"], _folder["data/stator-format"]);
        string before = File.ReadAllText(_folder["data/stator-format"]);

        var (exitCode, output) = await ServerProcess.RunAsync("dump", _folder[name], "--data", _folder["data"]);

        Assert.Equal((1, before), (exitCode, File.ReadAllText(_folder["data/stator-format"])));
        Assert.Contains("leads to the database's own files", output, StringComparison.Ordinal);
    }

    [Fact]
    public void Scheduled_dumps_are_kept_out_of_the_databases_files()
    {
        Directory.CreateDirectory(_folder["data/stator-rocksdb/dumps"]);
        Directory.CreateSymbolicLink(_folder["dumps"], "data/stator-rocksdb/dumps");
        var command = new ServeCommand(false);
        var parsed = new RootCommand { command }.Parse(["serve", "--data", _folder["data"], "--dump-to", _folder["dumps"]]);

        Assert.Contains("leads to the database's own files", Assert.Throws<UsageException>(() => command.ReadSettings(parsed)).Message);
    }

    [Fact]
    public async Task A_dump_to_standard_output_leaves_a_file_ready_for_the_next_command()
    {
        await RocksDbStore.Open(_folder["data"]).DisposeAsync();

        var (exitCode, output) = await ServerProcess.RunInShellAsync(
            """{ printf before && "$0" dump - --data "$1" && printf after; } > "$2" """, _folder["data"], _folder["out"]);

        Assert.True(exitCode == 0, output);
        byte[] written = File.ReadAllBytes(_folder["out"]);
        Assert.Equal([.. "before"u8, 0x1F, 0x8B], written[..8]);
        Assert.Equal("after"u8, written.AsSpan(^5));
    }
}
