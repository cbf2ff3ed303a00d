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
    private readonly Ledger _ledger = new();
    private readonly FaultyDisk _disk;

    public DiskFaultTests() => _disk = new FaultyDisk(_data.Path);

    public void Dispose()
    {
        _data.Dispose();
        _disk.Dispose();
    }

    [Fact]
    public async Task No_answer_and_no_read_of_a_write_precedes_its_sync()
    {
        await using var server = await _disk.ServeAsync();
        using var http = server.Http();
        await Ledger.CreateAsync(http);

        var write = await _disk.StallAsync(() => Ledger.CallAsync(http, "PutItem", WriteAccount));

        for (int read = 0; read < 50; read++) Assert.Null((await Ledger.CallAsync(http, "GetItem", ReadAccount))["Item"]);
        Assert.False(write.IsCompleted);
        _disk.End("stall");
        await write;
        Assert.NotNull((await Ledger.CallAsync(http, "GetItem", ReadAccount))["Item"]);
    }

    [Theory]
    [InlineData("full")]
    [InlineData("eio")]
    public async Task A_failing_disk_refuses_writes_serves_reads_and_recovers(string fault)
    {
        await using (var server = await _disk.ServeAsync())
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
        await using var server = await _disk.ServeAsync();
        using var http = server.Http();
        await Ledger.CreateAsync(http);
        _disk.Begin("eio");
        await Assert.ThrowsAsync<HttpRequestException>(() => Ledger.CallAsync(http, "PutItem", WriteAccount));

        await Assert.ThrowsAsync<HttpRequestException>(() => Ledger.CallAsync(http, "DeleteItem", ReadAccount));
        await RecoverAsync("eio", () => Ledger.CallAsync(http, "DeleteItem", ReadAccount));

        await _ledger.TransferAsync(http);
        Assert.Null((await Ledger.CallAsync(http, "GetItem", ReadAccount))["Item"]);
    }

    [Fact]
    public async Task A_write_whose_sync_failed_is_not_served_from_the_page_cache()
    {
        await using var server = await _disk.ServeAsync();
        using var http = server.Http();
        await Ledger.CreateAsync(http);
        _disk.Begin("eio");
        await Assert.ThrowsAsync<HttpRequestException>(() => Ledger.CallAsync(http, "PutItem", WriteAccount));

        // Syncs work again but table files cannot be written, so the next write reopens the database only to read it.
        _disk.Begin("full");
        _disk.End("eio");
        await Assert.ThrowsAsync<HttpRequestException>(() => _ledger.TransferAsync(http));

        Assert.Null((await Ledger.CallAsync(http, "GetItem", ReadAccount))["Item"]);
    }

    [Theory]
    [InlineData("full")]
    [InlineData("eio")]
    [InlineData("stall")]
    public async Task Ready_shows_that_the_disk_takes_no_writes_though_no_client_is_writing(string fault)
    {
        await using var server = await _disk.ServeAsync();
        using var http = server.Http();
        Task ReadyAsync(HttpStatusCode status) =>
            ServerProcess.EventuallyAsync(async () => (await http.GetAsync("/ready")).StatusCode == status, $"/ready answers {status}");
        await ReadyAsync(HttpStatusCode.OK);

        _disk.Begin(fault);
        await ReadyAsync(HttpStatusCode.ServiceUnavailable);

        _disk.End(fault);
        await ReadyAsync(HttpStatusCode.OK);
    }

    [Fact]
    public async Task Metrics_show_a_stuck_sync_and_the_commits_behind_it()
    {
        await using var server = await _disk.ServeAsync();
        using var http = server.Http();
        async Task<double> MetricAsync(string name) => MetricsText.ValueIn(await http.GetStringAsync("/metrics"), $"stator_store_{name}");
        await Ledger.CreateAsync(http);

        var stuck = await _disk.StallAsync(() => Ledger.CallAsync(http, "PutItem", WriteAccount));
        var behind = _ledger.TransferAsync(http);

        await ServerProcess.EventuallyAsync(async () => await MetricAsync("queued_commits") > 0, "a commit is queued");
        Assert.True(await MetricAsync("current_sync_seconds") > 0);
        _disk.End("stall");
        await Task.WhenAll(stuck, behind);
        foreach (string name in (string[])["sync_duration_seconds_sum", "commit_group_size_sum", "disk_used_bytes", "disk_free_bytes", "disk_reserved_bytes"])
        {
            Assert.True(await MetricAsync(name) > 0, name);
        }
    }

    [Fact]
    public async Task Writes_that_outrun_flushes_show_as_a_stall()
    {
        await using var store = RocksDbStore.Open(_data.Path, memoryMegabytes: 16);
        var fillsMemtable = new Commit();
        fillsMemtable.Put(StoreKey.Named(Spaces.New(), "key"), new byte[2 * 1024 * 1024]);

        async Task<bool> StallsAsync()
        {
            for (int write = 0; write < 10; write++) await store.CommitAsync(fillsMemtable);
            return store.Metric("stator_store_write_stall_seconds_total") > 0;
        }
        await ServerProcess.EventuallyAsync(StallsAsync, "a write is stalled");
    }

    [Fact]
    public async Task A_log_that_is_damaged_while_the_server_runs_is_not_cut_back_by_a_recovery()
    {
        await using var server = await _disk.ServeAsync();
        using var http = server.Http();
        await Ledger.CreateAsync(http);
        await _ledger.TransferAsync(http);
        _disk.Begin("eio");
        await Assert.ThrowsAsync<HttpRequestException>(() => _ledger.TransferAsync(http));
        using var log = File.Open(Directory.GetFiles(_data["stator-rocksdb"], "*.log").Single(), FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        long length = log.Length;
        RandomAccess.Write(log.SafeFileHandle, "wrong"u8, fileOffset: 100);

        _disk.End("eio");
        await Assert.ThrowsAsync<HttpRequestException>(() => _ledger.TransferAsync(http));

        Assert.Equal(length, new FileInfo(log.Name).Length);
    }

    [Fact]
    public async Task A_read_that_fails_or_is_wrong_only_once_is_not_damage()
    {
        await FillAsync(stopsCleanly: true);
        await using var server = await _disk.ServeAsync();
        using var http = server.Http();

        _disk.Begin("dark");
        var failure = await Assert.ThrowsAsync<HttpRequestException>(() => Ledger.CallAsync(http, "Scan", """{"TableName":"Entries"}"""));
        Assert.Equal(HttpStatusCode.ServiceUnavailable, failure.StatusCode);

        _disk.Begin("flaky");
        _disk.End("dark");
        await _ledger.VerifyAsync(http);
    }

    [Fact]
    public async Task A_block_that_is_wrong_twice_is_damage()
    {
        var (key, commit) = (StoreKey.Named(Spaces.New(), "key"), new Commit());
        commit.Put(key, [1]);
        await using (var writing = RocksDbStore.Open(_data.Path)) await writing.CommitAsync(commit);
        using (var table = File.OpenWrite(Directory.GetFiles(_data["stator-rocksdb"], "*.sst").Single())) table.Write("wrong"u8);

        await using var store = RocksDbStore.Open(_data.Path);

        Assert.True((await Assert.ThrowsAsync<StoreException>(() => store.GetAsync(key).AsTask())).IsDamage);
        Assert.True((await Assert.ThrowsAsync<StoreException>(() => store.ReadBatchAsync(KeyRange.StartingWith(key)).AsTask())).IsDamage);
        var everything = store.ReadEverythingAsync().CountAsync(TestContext.Current.CancellationToken).AsTask();
        Assert.True((await Assert.ThrowsAsync<StoreException>(() => everything)).IsDamage);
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

        _disk.Begin(fault);
        Assert.All(await writing, failure => Assert.Equal(HttpStatusCode.ServiceUnavailable, failure.StatusCode));
        await _ledger.VerifyAsync(http, takesWrites: false);

        await RecoverAsync(fault, () => _ledger.TransferAsync(http));
        await _ledger.VerifyAsync(http);
    }

    /// <summary>Ends the fault, and repeats the write until it succeeds.</summary>
    private Task RecoverAsync(string fault, Func<Task> write)
    {
        _disk.End(fault);
        return ServerProcess.EventuallyAsync(() => write().ContinueWith(attempt => attempt.Exception is null), "writes return");
    }
}
