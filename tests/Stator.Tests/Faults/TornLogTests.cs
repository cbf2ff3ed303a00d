using Stator.RocksDb;
using Stator.Storage;
using Stator.Threading;

namespace Stator.Tests.Faults;

/// <summary>What a power cut can do to unsynced bytes must open. The same done to acknowledged ones must not.</summary>
public sealed class TornLogTests : IDisposable
{
    private const int Page = 4096;
    private const int Records = 30;

    private readonly TemporaryFolder _crashed = new();
    private readonly Space _space = Spaces.New();

    /// <summary>Where each record of the log starts, and where the last ends.</summary>
    private readonly List<int> _offsets = [];

    public static TheoryData<string, int> Tears { get; } =
        new MatrixTheoryData<string, int>(["zeroed end", "garbage end", "hole at start", "hole in middle", "short", "all garbage"], [100, 20_000, 100_000]);

    private string Log => Directory.GetFiles(_crashed["stator-rocksdb"], "*.log").Single();

    private string Manifest => Directory.GetFiles(_crashed["stator-rocksdb"], "MANIFEST-*").Single();

    private string Watermark => _crashed["stator-watermark"];

    public void Dispose() => _crashed.Dispose();

    [Theory]
    [MemberData(nameof(Tears))]
    public async Task A_torn_last_record_is_dropped_unless_it_was_acknowledged(string tear, int valueBytes)
    {
        byte[] earlierWatermark = await CrashAsync(valueBytes);
        Edit(Log, log => Tear(log, _offsets[^2], tear));
        AssertRefusedAndUntouched();

        File.WriteAllBytes(Watermark, earlierWatermark);

        Assert.Equal(Records - 1, await CountAsync());
        Assert.Equal(Records - 1, await CountAsync());
    }

    [Theory]
    [InlineData(100)]
    [InlineData(20_000)]
    public async Task Damage_that_a_later_record_follows_is_refused_with_no_watermark(int valueBytes)
    {
        await CrashAsync(valueBytes);
        File.WriteAllBytes(Watermark, []);
        byte[] intact = File.ReadAllBytes(Log);
        foreach (int record in (int[])[0, Records / 2, Records - 2])
        {
            // Each byte of the header, which has the length, and some of the content.
            foreach (int at in Enumerable.Range(_offsets[record], 20).Append(_offsets[record + 1] - 1))
            {
                File.WriteAllBytes(Log, [.. intact[..at], (byte)(intact[at] ^ 0x55), .. intact[(at + 1)..]]);
                AssertRefusedAndUntouched();
            }
            File.WriteAllBytes(Log, [.. intact[.._offsets[record]], .. new byte[_offsets[record + 1] - _offsets[record]], .. intact[_offsets[record + 1]..]]);
            AssertRefusedAndUntouched();
        }
    }

    [Fact]
    public async Task Damage_from_within_one_record_to_the_end_of_the_next_is_refused_with_no_watermark()
    {
        await CrashAsync(valueBytes: 100);
        File.WriteAllBytes(Watermark, []);
        Edit(Log, log => [.. log[..(_offsets[^3] + 50)], .. new byte[log.Length - _offsets[^3] - 50]]);

        AssertRefusedAndUntouched();
    }

    [Fact]
    public async Task Records_of_an_earlier_log_in_a_torn_page_do_not_pass_for_later_ones()
    {
        File.WriteAllBytes(Watermark, await CrashAsync(valueBytes: 100));
        Edit(Log, log => [.. log[.._offsets[^2]], .. new byte[20], .. log[.._offsets[5]]]);

        Assert.Equal(Records - 1, await CountAsync());
    }

    [Theory]
    [InlineData(3)]
    [InlineData(8)]
    [InlineData(12)]
    public async Task A_torn_watermark_is_ignored(int length)
    {
        await CrashAsync(valueBytes: 100);
        File.WriteAllBytes(Watermark, Garbage(length));

        Assert.Equal(Records, await CountAsync());
    }

    [Fact]
    public async Task A_torn_end_of_the_manifest_is_dropped()
    {
        await CrashAsync(valueBytes: 100);
        Edit(Manifest, manifest => [.. manifest, 1, 2, 3, 4, 50, 0, 1, .. Garbage(50)]);

        Assert.Equal(Records, await CountAsync());
    }

    [Fact]
    public async Task Damage_anywhere_in_the_manifest_is_refused_or_loses_nothing()
    {
        // After a second crash the manifest alone knows of the table file that the first recovery made, and the log goes on from there.
        await CrashAsync(valueBytes: 100);
        var store = RocksDbStore.Open(_crashed.Path);
        await store.CommitAsync(new Commit());
        var files = Directory.GetFiles(_crashed["stator-rocksdb"]).ToDictionary(path => path, File.ReadAllBytes);
        string manifest = Manifest;
        await store.DisposeAsync();
        for (int at = 0; at < files[manifest].Length; at += 13)
        {
            Array.ForEach(Directory.GetFiles(_crashed["stator-rocksdb"]), File.Delete);
            foreach (var (path, bytes) in files) File.WriteAllBytes(path, bytes);
            File.WriteAllBytes(Watermark, []);
            Edit(manifest, bytes => [.. bytes[..at], (byte)(bytes[at] ^ 0x55), .. bytes[(at + 1)..]]);

            var failure = await Record.ExceptionAsync(async () => Assert.Equal(Records, await CountAsync()));

            Assert.True(failure is null or StoreException, $"Byte {at}: {failure}");
        }
    }

    [Theory]
    [InlineData("serve")]
    [InlineData("check")]
    [InlineData("dump")]
    public async Task Every_command_opens_a_folder_whose_unacknowledged_write_is_torn(string command)
    {
        using var disk = new FaultyDisk(_crashed.Path);
        var ledger = new Ledger();
        await using (var server = await disk.ServeAsync())
        {
            using var http = server.Http();
            await Ledger.CreateAsync(http);
            await ledger.TransferAsync(http);
            await disk.StallAsync(() => ledger.TransferAsync(http));
            await server.KillAsync();
        }
        Edit(Log, log => [.. log[..^300], .. new byte[300]]);

        if (command != "serve")
        {
            string[] arguments = command == "dump" ? [command, _crashed["dump"]] : [command];
            var (exitCode, output) = await ServerProcess.RunAsync([.. arguments, "--data", _crashed.Path]);
            Assert.True(exitCode == 0, output);
        }
        await using var restarted = await ServerProcess.ServeAsync("--data", _crashed.Path);
        using var again = restarted.Http();
        await ledger.VerifyAsync(again);
    }

    private static void Edit(string path, Func<byte[], byte[]> edit) => File.WriteAllBytes(path, edit(File.ReadAllBytes(path)));

    private static byte[] Garbage(int length) => new Random(length).GetItems<byte>([.. Enumerable.Range(1, 255).Select(value => (byte)value)], length);

    private static byte[] Tear(byte[] log, int start, string tear)
    {
        int lost = Math.Min(Page, (log.Length - start) / 3);
        int middle = (start + log.Length - lost) / 2;
        return tear switch
        {
            "zeroed end" => [.. log[..^lost], .. new byte[lost]],
            "garbage end" => [.. log[..^lost], .. Garbage(lost)],
            "hole at start" => [.. log[..start], .. new byte[lost], .. log[(start + lost)..]],
            "hole in middle" => [.. log[..middle], .. new byte[lost], .. log[(middle + lost)..]],
            "short" => log[..^lost],
            _ => [.. log[..start], .. Garbage(log.Length - start)],
        };
    }

    /// <summary>Copies the files of an open store, as a kill would leave them. Returns the watermark from before the last record.</summary>
    private async Task<byte[]> CrashAsync(int valueBytes)
    {
        using var folder = new TemporaryFolder();
        int LogLength() => (int)new DirectoryInfo(folder["stator-rocksdb"]).GetFiles("*.log").Single().Length;
        var store = RocksDbStore.Open(folder.Path);
        byte[] earlierWatermark = [];
        for (int record = 0; record < Records; record++)
        {
            earlierWatermark = File.ReadAllBytes(folder["stator-watermark"]);
            _offsets.Add(LogLength());
            var commit = new Commit();
            commit.Put(StoreKey.Named(_space, $"{record}"), Garbage(valueBytes));
            await store.CommitAsync(commit);
            await SharedThread.Leave();
        }
        _offsets.Add(LogLength());

        Directory.CreateDirectory(_crashed["stator-rocksdb"]);
        foreach (var file in new DirectoryInfo(folder["stator-rocksdb"]).GetFiles()) file.CopyTo(_crashed[$"stator-rocksdb/{file.Name}"]);
        File.Copy(folder["stator-watermark"], Watermark);
        await store.DisposeAsync();
        File.Copy(folder["stator-format"], _crashed["stator-format"]);
        return earlierWatermark;
    }

    private void AssertRefusedAndUntouched()
    {
        byte[] before = File.ReadAllBytes(Log);
        Assert.Contains("damaged", Assert.Throws<StoreException>(() => RocksDbStore.Open(_crashed.Path)).Message, StringComparison.Ordinal);
        Assert.True(before.SequenceEqual(File.ReadAllBytes(Log)));
    }

    private async Task<int> CountAsync()
    {
        await using var store = RocksDbStore.Open(_crashed.Path);
        return await store.ReadAllAsync(KeyRange.Of(_space)).CountAsync();
    }
}
