using System.Diagnostics;
using System.Net;
using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Stator.Tests.Faults;

/// <summary>The real process on a small file system that really fills. Mounting one takes root.</summary>
public sealed class FullDiskTests : IDisposable
{
    private const int Megabyte = 1024 * 1024;

    private readonly TemporaryFolder _disk = new();
    private readonly bool _isMounted;

    public FullDiskTests() => _isMounted = OperatingSystem.IsLinux() && Run("mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", _disk.Path);

    private long DataBytes => new DirectoryInfo(_disk["data/stator-rocksdb"]).GetFiles().Sum(file => file.Exists ? file.Length : 0);

    public void Dispose()
    {
        if (_isMounted) Run("umount", _disk.Path);
        _disk.Dispose();
    }

    [Theory]
    [InlineData("table", false)]
    [InlineData("items", false)]
    [InlineData("table", true)]
    public async Task Deleting_makes_room_on_a_disk_that_writes_have_filled(string deleted, bool restarts)
    {
        await using var first = await ServeAsync();
        using var filling = first.Http();
        int items = 0;
        var refusal = await Assert.ThrowsAsync<HttpRequestException>(async () =>
        {
            for (; ; items++) await PutAsync(filling, items % 4 == 0 ? "Kept" : "Doomed", items);
        });
        Assert.Equal(HttpStatusCode.ServiceUnavailable, refusal.StatusCode);
        if (restarts) await first.KillAsync();
        await using var second = restarts ? await ServerProcess.ServeAsync("--data", _disk["data"]) : null;
        using var http = (second ?? first).Http();
        long full = DataBytes;

        if (deleted == "table") await Ledger.CallAsync(http, "DeleteTable", """{"TableName":"Doomed"}""");
        for (int id = 0; deleted == "items" && id < items; id++)
        {
            await Ledger.CallAsync(http, "DeleteItem", $$"""{"TableName":"Doomed","Key":{"id":{"N":"{{id}}"} } }""");
        }

        await ServerProcess.EventuallyAsync(() => Task.FromResult(DataBytes < full / 3), "the room comes back");
        await ReadyAsync(http, HttpStatusCode.OK);
        await PutAsync(http, "Kept", -1);
        var kept = await Ledger.CallAsync(http, "DescribeTable", """{"TableName":"Kept"}""");
        Assert.Equal(((items + 3) / 4) + 1, (int)kept["Table"]!["ItemCount"]!);
    }

    [Fact]
    public async Task Writes_that_were_refused_for_the_room_of_a_write_buffer_are_taken_again_once_it_is_flushed()
    {
        await using var server = await ServeAsync();
        using var http = server.Http();

        await Assert.ThrowsAsync<HttpRequestException>(async () =>
        {
            for (int id = 0; ; id++) await PutAsync(http, "Kept", id);
        });

        await ReadyAsync(http, HttpStatusCode.OK);
        await PutAsync(http, "Kept", -1);
    }

    [Fact]
    public async Task A_disk_that_another_program_fills_shows_in_ready_and_still_lets_a_table_be_deleted()
    {
        await using var server = await ServeAsync();
        using var http = server.Http();
        for (int id = 0; id < 100; id++) await PutAsync(http, "Doomed", id);
        await ReadyAsync(http, HttpStatusCode.OK);

        File.WriteAllBytes(_disk["other"], new byte[new DriveInfo(_disk.Path).AvailableFreeSpace]);

        await ReadyAsync(http, HttpStatusCode.ServiceUnavailable);
        await ServerProcess.EventuallyAsync(
            () => Ledger.CallAsync(http, "DeleteTable", """{"TableName":"Doomed"}""").ContinueWith(attempt => attempt.Exception is null), "it is deleted");
        await ServerProcess.EventuallyAsync(() => Task.FromResult(DataBytes < Megabyte), "the room comes back");
        await ReadyAsync(http, HttpStatusCode.OK);
    }

    private static bool Run(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardError = true })!;
        process.WaitForExit();
        return process.ExitCode == 0;
    }

    private static Task<JsonObject> PutAsync(HttpClient http, string table, int id) => Ledger.CallAsync(http, "PutItem", $$"""
        {"TableName":"{{table}}","Item":{"id":{"N":"{{id}}"},"noise":{"B":"{{Convert.ToBase64String(RandomNumberGenerator.GetBytes(150_000))}}"} } }
        """);

    private static Task ReadyAsync(HttpClient http, HttpStatusCode status) =>
        ServerProcess.EventuallyAsync(async () => (await http.GetAsync("/ready")).StatusCode == status, $"/ready answers {status}");

    private async Task<ServerProcess> ServeAsync()
    {
        Assert.SkipUnless(_isMounted, "A small file system could not be mounted.");
        var server = await ServerProcess.ServeAsync("--data", _disk["data"]);
        using var http = server.Http();
        foreach (string table in (string[])["Kept", "Doomed"])
        {
            await Ledger.CallAsync(http, "CreateTable", TableDeclaration.ToRequest($"{table} (id N)").ToJsonString());
        }
        return server;
    }
}
