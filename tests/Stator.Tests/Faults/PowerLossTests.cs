using System.Globalization;
using Stator.RocksDb;
using Stator.Storage;
using Xunit.Sdk;

namespace Stator.Tests.Faults;

/// <summary>The real process on a disk that keeps only what was synced. A seed fixes the cuts and tears, but not the threads' timing.</summary>
public sealed class PowerLossTests(ITestOutputHelper output)
{
    private const int CutsPerFolder = 12;
    private const int OutcomesPerCut = 6;

    /// <summary>Items of 300 KB: enough to fill the smallest memtable twice.</summary>
    private const int MaxBulkWrites = 60;

    private static readonly int Cuts = Setting("TEST_POWER_CUTS", 5);
    private static readonly int Seed = Setting("TEST_SEED", 1);

    private readonly Random _random = new(Seed);

    [Fact]
    public async Task Nothing_acknowledged_is_lost_or_torn_by_a_power_cut()
    {
        int transfers = 0;
        foreach (int[] cuts in Enumerable.Range(0, Cuts).Chunk(CutsPerFolder)) transfers += await CutRepeatedlyAsync(cuts.Length);
        output.WriteLine($"Seed {Seed}: {Cuts} cuts, {transfers} acknowledged transactions");
        Assert.True(transfers > 0);
    }

    [Fact]
    public async Task A_disk_that_ignores_syncs_is_found_out()
    {
        using var power = new PowerLoss();
        await using (var server = await ServeAsync(power, power.Environment(ignoresSyncs: true))) await CreateTablesAsync(server);

        var failure = await Record.ExceptionAsync(() => ForEachOutcomeAsync(power, HasTablesAsync));

        Assert.True(failure is NotEmptyException or StoreException, $"{failure}");
    }

    [Fact]
    public async Task A_power_cut_at_any_sync_of_the_first_start_leaves_a_folder_that_opens()
    {
        for (int sync = 1; ; sync++)
        {
            using var power = new PowerLoss();
            try
            {
                await using var server = await ServeAsync(power, power.Environment(sync));
                Assert.True(sync > 5, "The cuts did not happen.");
                return;
            }
            catch (InvalidOperationException) when (power.WasCut)
            {
                await ForEachOutcomeAsync(power, async store => Assert.True((await store.CommitAsync(new Commit())).Applied));
            }
        }
    }

    [Fact]
    public async Task The_first_writes_to_a_new_folder_outlast_a_power_cut()
    {
        using var power = new PowerLoss();
        await using (var server = await ServeAsync(power, power.Environment())) await CreateTablesAsync(server);

        await ForEachOutcomeAsync(power, HasTablesAsync);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_write_that_a_kill_left_unsynced_is_synced_before_it_is_served(bool isDiskFull)
    {
        using var power = new PowerLoss();
        using var disk = new FaultyDisk(power.Data);
        await using (var server = await disk.ServeAsync(power.Environment()))
        {
            using var http = server.Http();
            await disk.StallAsync(() => Ledger.CreateAsync(http));
            await server.KillAsync();
        }
        disk.End("stall");
        if (isDiskFull) disk.Begin("full");

        await using (var restarted = await disk.ServeAsync(power.Environment()))
        {
            using var http = restarted.Http();
            Assert.NotEmpty((await Ledger.CallAsync(http, "ListTables", "{}"))["TableNames"]!.AsArray());
        }

        await ForEachOutcomeAsync(power, HasTablesAsync);
    }

    private static int Setting(string variable, int usual) =>
        Environment.GetEnvironmentVariable(variable) is { } value ? int.Parse(value, CultureInfo.InvariantCulture) : usual;

    private static Task<ServerProcess> ServeAsync(PowerLoss power, Dictionary<string, string> environment) =>
        new ServerProcess(["serve", "--port", "0", "--memory", "128", "--data", power.Data], environment).ListeningAsync();

    private static async Task HasTablesAsync(IStore store) => Assert.NotEmpty(await store.ReadBatchAsync(KeyRange.Of(Space.Tables)));

    private static async Task CreateTablesAsync(ServerProcess server)
    {
        using var http = server.Http();
        await Ledger.CreateAsync(http);
        await Ledger.CallAsync(http, "CreateTable", TableDeclaration.ToRequest("Bulk (id N)").ToJsonString());
    }

    /// <summary>Makes log records of many blocks, and flushes and compactions to be cut in.</summary>
    private static async Task WriteInBulkAsync(HttpClient http)
    {
        for (int write = 0; write < MaxBulkWrites; write++)
        {
            string text = new((char)('a' + (write % 26)), 300_000);
            await Ledger.CallAsync(http, "PutItem", $$"""{"TableName":"Bulk","Item":{"id":{"N":"{{write}}"},"text":{"S":"{{text}}"} } }""");
            await Ledger.CallAsync(http, "DeleteItem", $$"""{"TableName":"Bulk","Key":{"id":{"N":"{{write - 3}}"} } }""");
        }
    }

    private async Task ForEachOutcomeAsync(PowerLoss power, Func<IStore, Task> check)
    {
        for (int outcome = 0; outcome < OutcomesPerCut; outcome++)
        {
            using var copy = new TemporaryFolder();
            power.WriteOutcome(copy.Path, _random);
            await using var store = RocksDbStore.Open(PowerLoss.DataIn(copy.Path));
            await check(store);
        }
    }

    private async Task<int> CutRepeatedlyAsync(int cuts)
    {
        using var power = new PowerLoss();
        var ledger = new Ledger();
        await using (var first = await ServeAsync(power, power.Environment())) await CreateTablesAsync(first);
        for (int cut = 0; cut < cuts; cut++)
        {
            await RunUntilCutAsync(power, ledger);
            await ForEachOutcomeAsync(power, HasTablesAsync);
            // Now and then it is only a kill, and the next cut finds what this one left unsynced.
            if (cut == cuts - 1 || _random.Next(4) > 0) power.Strike(_random);
        }

        await using var last = await ServeAsync(power, power.Environment());
        using var http = last.Http();
        await ledger.VerifyAsync(http);
        return ledger.Acknowledged;
    }

    private async Task RunUntilCutAsync(PowerLoss power, Ledger ledger)
    {
        bool sparesLog = _random.Next(2) == 0;
        try
        {
            await using var server = await ServeAsync(power, power.Environment(_random.Next(1, sparesLog ? 24 : 150), sparesLog));
            using var http = server.Http();
            await ledger.VerifyAsync(http);
            var writing = ledger.WriteUntilFailureAsync(http);
            try
            {
                await WriteInBulkAsync(http);
            }
            finally
            {
                await server.KillAsync();
                // A status would mean that the server had refused a request, rather than died.
                Assert.All(await writing, failure => Assert.True(failure.StatusCode is null, failure.Message));
            }
        }
        catch (Exception failure) when (power.WasCut && failure is InvalidOperationException or HttpRequestException { StatusCode: null })
        {
            // It was cut while it started, was checked or was written to.
        }
    }
}
