using System.Text;
using Stator.Model;
using Stator.Server.Http;
using static Stator.Tests.Hosting.Wire;

namespace Stator.Tests.Hosting;

/// <summary>Clients that send too much, too slowly, or do not read.</summary>
public sealed class LimitTests(SharedServer shared) : IClassFixture<SharedServer>
{
    private const int Megabyte = 1024 * 1024;
    private const string TooLarge = "413 RequestEntityTooLargeException";
    private const string Reserved = "stator_request_memory_bytes";

    private ServerProcess Server => shared.Process;

    [Fact]
    public async Task A_body_may_reach_the_limit_but_not_pass_it_however_it_is_sent()
    {
        static byte[] Padded(int length) => Encoding.ASCII.GetBytes("{}".PadRight(length));
        var (largest, oversized) = (Padded(Limits.MaxRequestBytes), Padded(Limits.MaxRequestBytes + 1));

        Assert.Equal(200, await Server.StatusOfAsync(Post("ListTables", largest)));
        Assert.Equal(200, await Server.StatusOfAsync(Post("ListTables", Zip(largest)).With("Content-Encoding", "gzip")));
        Assert.Equal(TooLarge, await Server.ErrorOfAsync(Post("ListTables", oversized)));
        Assert.Equal(TooLarge, await Server.ErrorOfAsync(Post("ListTables", oversized).With("Connection", "close")));
        Assert.Equal(TooLarge, await Server.ErrorOfAsync(Post("ListTables", oversized).With("Transfer-Encoding", "chunked")));
        Assert.Equal(TooLarge, await Server.ErrorOfAsync(Post("ListTables", Zip(Padded(100 * Megabyte))).With("Content-Encoding", "gzip")));
        Assert.Equal(0, await Server.MetricAsync(Reserved));
    }

    [Fact]
    public async Task An_oversized_body_is_refused_before_it_is_sent()
    {
        using var connection = await RawConnection.OpenAsync(Server);
        await connection.SendHeadAsync("ListTables", contentLength: 1L << 40);
        Assert.Equal(413, await connection.ReadStatusAsync());
    }

    [Fact]
    public async Task Deep_nesting_is_refused() =>
        Assert.Equal("400 ValidationException", await Server.ErrorOfAsync(Post("PutItem", "{\"Item\":".PadRight(Megabyte, '['))));

    [Fact]
    public async Task Senders_that_stall_hold_up_no_ordinary_request_and_are_turned_away()
    {
        await Server.CreateTableAsync("Stalled");
        using var first = await RawConnection.OpenAsync(Server);
        using var second = await RawConnection.OpenAsync(Server);
        await Task.WhenAll(first.SendHeadAsync("PutItem", Limits.MaxRequestBytes), second.SendHeadAsync("PutItem", Limits.MaxRequestBytes));

        await Server.PutAsync("Stalled", "a", bytes: 300_000);
        Assert.Equal((408, 408), (await first.ReadStatusAsync(), await second.ReadStatusAsync()));
        Assert.Equal(0, await Server.MetricAsync(Reserved));
        Assert.DoesNotContain(" error ", Server.Output);
    }

    [Fact]
    public async Task Five_thousand_connections_are_all_served()
    {
        List<RawConnection> connections = [];
        try
        {
            while (connections.Count < 5000)
            {
                connections.Add(await RawConnection.OpenAsync(Server));
                await connections[^1].SendAsync("GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n");
            }
            foreach (var connection in connections) Assert.Equal(200, await connection.ReadStatusAsync());
        }
        finally
        {
            connections.ForEach(connection => connection.Dispose());
        }
    }

    [Fact]
    public async Task Unread_answers_fill_their_allowance_and_then_only_long_reads_are_refused()
    {
        await using var server = await ServerProcess.ServeAsync("--in-memory", "--memory", "128");
        await server.CreateTableAsync("Large");
        for (int key = 0; key < 35; key++) await server.PutAsync("Large", $"{key}", bytes: 400_000);
        string keys = string.Join(',', Enumerable.Range(0, 35).Select(key => $$$"""{"pk":{"S":"{{{key}}}"}}"""));
        string batch = $$"""{"RequestItems":{"Large":{"Keys":[{{keys}}]} } }""";

        using (var idler = await RawConnection.OpenAsync(server))
        {
            await idler.SendHeadAsync("BatchGetItem", batch.Length);
            await idler.SendAsync(batch);
            Assert.Equal(200, await idler.ReadStatusAsync());

            Assert.Equal(16 * Megabyte, await server.MetricAsync(Reserved));
            Assert.Equal("503 ServiceUnavailableException", await server.ErrorOfAsync(Post("BatchGetItem", batch)));
            Assert.Equal(200, await server.StatusOfAsync(Post("ListTables")));
            string deleted = await server.TextOfAsync(Post("DeleteItem", """{"Key":{"pk":{"S":"0"}},"TableName":"Large","ReturnValues":"ALL_OLD"}"""));
            Assert.Contains(new string('x', 400_000), deleted);
        }
        await ServerProcess.EventuallyAsync(async () => await server.MetricAsync(Reserved) == 0, "the memory is given back");
        Assert.Equal(200, await server.StatusOfAsync(Post("BatchGetItem", batch)));
    }

    [Fact]
    public async Task Bodies_beyond_the_allowance_wait_their_turn()
    {
        using var memory = new RequestMemory(budgetMegabytes: 128);
        var leases = Enumerable.Range(0, 4).Select(_ => new RequestMemory.Lease(memory)).ToList();
        var covered = leases.ConvertAll(lease => lease.CoverBodyAsync(Megabyte).AsTask());
        Assert.Equal([true, true, true, false], covered.Select(task => task.IsCompleted));

        leases[2].Dispose();
        await covered[3];
        leases.ForEach(lease => lease.Dispose());
        Assert.Equal(0, memory.ReservedBytes);
    }

    [Fact]
    public async Task Reads_of_many_items_take_turns_until_their_answers_are_ready()
    {
        using var memory = new RequestMemory(budgetMegabytes: 128);
        var leases = Enumerable.Range(0, 3).Select(_ => new RequestMemory.Lease(memory)).ToList();
        var turns = leases.ConvertAll(lease => lease.ReserveAsync(onlyReads: true, gathersItems: true).AsTask());
        Assert.Equal([true, true, false], turns.Select(task => task.IsCompleted));

        Assert.True(leases[0].TryCoverResponse(Megabyte));
        await turns[2];
    }
}
