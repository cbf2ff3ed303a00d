using System.Diagnostics;
using System.Net;
using Stator.RocksDb;
using Stator.Storage;

namespace Stator.Tests.Faults;

/// <summary>The real process on a disk that misbehaves, by way of <c>faulty_disk.c</c>.</summary>
public sealed class DiskFaultTests : IDisposable
{
    private const string ReadAccount = """{"TableName":"Accounts","Key":{"id":{"N":"-99"}}}""";
    private const string WriteAccount = """{"TableName":"Accounts","Item":{"id":{"N":"-99"}}}""";

    private readonly TemporaryFolder _data = new();
    private readonly TemporaryFolder _faults = new();
    private readonly Ledger _ledger = new();

    public void Dispose()
    {
        _data.Dispose();
        _faults.Dispose();
    }

    [Fact]
    public async Task No_answer_and_no_read_of_a_write_precedes_its_sync()
    {
        await using var server = await ServeOnFaultyDiskAsync();
        using var http = server.Http();
        await Ledger.CreateAsync(http);
        File.Create(_faults["stall"]).Dispose();

        var write = Ledger.CallAsync(http, "PutItem", WriteAccount);
        await ServerProcess.EventuallyAsync(() => Task.FromResult(File.Exists(_faults["stalled"])), "the write reaches its sync");

        for (int read = 0; read < 50; read++) Assert.Null((await Ledger.CallAsync(http, "GetItem", ReadAccount))["Item"]);
        Assert.False(write.IsCompleted);
        File.Delete(_faults["stall"]);
        await write;
        Assert.NotNull((await Ledger.CallAsync(http, "GetItem", ReadAccount))["Item"]);
    }

    [Theory]
    [InlineData("full")]
    [InlineData("eio")]
    public async Task A_failing_disk_refuses_writes_serves_reads_and_recovers(string fault)
    {
        await using (var server = await ServeOnFaultyDiskAsync())
        {
            using var http = server.Http();
            await Ledger.CreateAsync(http);
            for (int round = 0; round < 2; round++) await FailAndRecoverAsync(http, fault);
        }

        await using var restarted = await ServerProcess.ServeAsync("--data", _data.Path);
        using var again = restarted.Http();
        await _ledger.VerifyAsync(again);
    }

    [Fact]
    public async Task A_delete_that_follows_a_failed_put_is_not_undone_when_the_put_turns_up()
    {
        await using var server = await ServeOnFaultyDiskAsync();
        using var http = server.Http();
        await Ledger.CreateAsync(http);
        File.Create(_faults["eio"]).Dispose();
        await Assert.ThrowsAsync<HttpRequestException>(() => Ledger.CallAsync(http, "PutItem", WriteAccount));

        await Assert.ThrowsAsync<HttpRequestException>(() => Ledger.CallAsync(http, "DeleteItem", ReadAccount));
        await RecoverAsync("eio", () => Ledger.CallAsync(http, "DeleteItem", ReadAccount));

        await _ledger.TransferAsync(http);
        Assert.Null((await Ledger.CallAsync(http, "GetItem", ReadAccount))["Item"]);
    }

    [Fact]
    public async Task A_purge_that_cannot_write_its_files_fails()
    {
        await using var store = RocksDbStore.Open(_data.Path);
        var (space, commit) = (Spaces.New(), new Commit());
        commit.Put(StoreKey.Named(space, "key"), [1]);
        await store.CommitAsync(commit);
        await store.PurgeAsync(space);

        Directory.Move(_data["stator-rocksdb"], _data["elsewhere"]);

        Assert.True((await Assert.ThrowsAsync<StoreException>(() => store.PurgeAsync(space).AsTask())).IsTransient);
    }

    [Theory]
    [InlineData("*.sst")]
    [InlineData("*.log")]
    [InlineData("MANIFEST-*")]
    [InlineData("CURRENT")]
    public async Task A_damaged_file_is_reported_and_never_served_as_data_or_as_nothing(string files)
    {
        await FillAsync(stopsCleanly: files != "*.log");
        string path = Directory.GetFiles(_data["stator-rocksdb"], files).MaxBy(file => new FileInfo(file).Length)!;
        byte[] bytes = await File.ReadAllBytesAsync(path, TestContext.Current.CancellationToken);
        bytes[bytes.Length / 2] ^= 0x55;
        await File.WriteAllBytesAsync(path, bytes, TestContext.Current.CancellationToken);

        var (exitCode, output) = await ServerProcess.RunAsync("check", "--data", _data.Path);
        Assert.Equal(1, exitCode);
        Assert.Matches("Corruption|cannot be opened", output);
        if (output.Contains("cannot be opened", StringComparison.Ordinal)) return;

        await using var server = await ServerProcess.ServeAsync("--data", _data.Path);
        using var http = server.Http();
        var failure = await Assert.ThrowsAsync<HttpRequestException>(() => _ledger.VerifyAsync(http));
        Assert.Equal(HttpStatusCode.InternalServerError, failure.StatusCode);
        Assert.Contains("damaged", failure.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("*.sst")]
    [InlineData("*.log")]
    [InlineData("*")]
    public async Task A_folder_that_has_lost_files_does_not_open_as_an_empty_one(string files)
    {
        await FillAsync(stopsCleanly: files != "*.log");
        Array.ForEach(Directory.GetFiles(_data["stator-rocksdb"], files), File.Delete);

        var (exitCode, output) = await ServerProcess.RunAsync("serve", "--port", "0", "--data", _data.Path);

        Assert.Equal(1, exitCode);
        Assert.Contains("cannot be opened", output, StringComparison.Ordinal);
    }

    private async Task FillAsync(bool stopsCleanly)
    {
        await using var server = await ServerProcess.ServeAsync("--data", _data.Path);
        using var http = server.Http();
        await Ledger.CreateAsync(http);
        await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => _ledger.TransferAsync(http)));
        if (!stopsCleanly) return;
        await server.TerminateAsync();
        await server.ExitAsync();
    }

    private async Task FailAndRecoverAsync(HttpClient http, string fault)
    {
        int enough = _ledger.Acknowledged + 20;
        var writing = _ledger.WriteUntilFailureAsync(http);
        await ServerProcess.EventuallyAsync(() => Task.FromResult(_ledger.Acknowledged >= enough || writing.IsCompleted), "writes are acknowledged");
        Assert.False(writing.IsCompleted);

        File.Create(_faults[fault]).Dispose();
        Assert.All(await writing, failure => Assert.Equal(HttpStatusCode.ServiceUnavailable, failure.StatusCode));
        await _ledger.VerifyAsync(http);

        await RecoverAsync(fault, () => _ledger.TransferAsync(http));
        await _ledger.VerifyAsync(http);
    }

    /// <summary>Ends the fault, and repeats the write until it succeeds.</summary>
    private Task RecoverAsync(string fault, Func<Task> write)
    {
        File.Delete(_faults[fault]);
        return ServerProcess.EventuallyAsync(() => write().ContinueWith(attempt => attempt.Exception is null), "writes return");
    }

    private async Task<ServerProcess> ServeOnFaultyDiskAsync()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The faults are injected with LD_PRELOAD.");
        string source = Path.Combine(Repository.Root, "tests", "Stator.Tests", "Faults", "faulty_disk.c");
        using var compiler = Process.Start("cc", ["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o", _faults["faulty_disk.so"], source, "-ldl"]);
        await compiler.WaitForExitAsync();
        Assert.Equal(0, compiler.ExitCode);

        var environment = new Dictionary<string, string>
        {
            ["LD_PRELOAD"] = _faults["faulty_disk.so"],
            ["FAULTS"] = _faults.Path,
            ["FAULTY_DATA"] = _data.Path,
        };
        return await new ServerProcess(["serve", "--port", "0", "--data", _data.Path], environment).ListeningAsync();
    }
}
