using System.Text;
using Stator.Features.Encryption;
using Stator.Features.Maintenance;
using Stator.Features.Replication.Sites;
using Stator.Metrics;
using Stator.Storage;

namespace Stator.Tests.Replication.Sites;

public sealed class SiteItemTests
{
    public static TheoryData<StoreKind> Kinds => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_new_replica_is_filled_while_writes_go_on(StoreKind kind)
    {
        await using var sites = await TestSites.OpenAsync(replicas: 1, kind);
        var expected = Enumerable.Range(0, 1100).ToDictionary(id => id);
        foreach (int id in expected.Keys) await sites.Us.WriteAsync(id, id);
        await sites.Us.ChangeReplicaAsync("Create", sites.Eu);
        await sites.Us.Database.StepAsync("peer");

        for (int page = 0; (string?)(await sites.Eu.DescribeAsync())["TableStatus"] == "CREATING"; page++)
        {
            Assert.Equal("eu-west-1 CREATING", await sites.Us.ReplicasAsync());
            await sites.Us.WriteAsync(page, expected[page] = -1);
            await sites.Us.WriteAsync(500 + page, null);
            expected.Remove(500 + page);
            await sites.Eu.Database.StepAsync("peer");
        }

        await sites.AssertHoldAsync(expected.Select(item => (item.Key, item.Value)), sites.Eu);
        await sites.SettleAsync();
        Assert.Equal("eu-west-1 ACTIVE", await sites.Us.ReplicasAsync());
        await new ConsistencyCheck(sites.Eu.Database.Engine.Store, Assert.Fail, _ => { }).RunAsync();
    }

    [Fact]
    public async Task A_write_that_has_seen_another_wins_whatever_the_clocks_say()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 3);
        (sites.Us.Skew, sites.Eu.Skew) = (TimeSpan.FromDays(400), TimeSpan.FromDays(-400));
        await sites.Us.WriteAsync(1, 1);
        await sites.Us.WriteAsync(2, 1);
        await sites.Us.WriteAsync(3, null);
        await sites.SettleAsync();

        await sites.Eu.WriteAsync(1, 2);
        await sites.Eu.WriteAsync(2, null);
        await sites.Eu.WriteAsync(3, 2);
        await sites.SettleAsync();
        await sites.AssertHoldAsync([(1, 2), (3, 2)]);
    }

    [Fact]
    public async Task A_slow_clock_cannot_write_below_a_tombstone_that_has_been_dropped()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 3);
        await sites.Us.WriteAsync(1, null);
        await sites.AgeAsync();
        Assert.Equal(0, await sites.Eu.TombstonesAsync());

        sites.Eu.Skew = TimeSpan.FromDays(-1);
        await sites.Eu.WriteAsync(1, 2);
        await sites.SettleAsync();
        await sites.AssertHoldAsync([(1, 2)]);
    }

    [Fact]
    public async Task Each_stream_has_each_change_once_and_then_nothing_is_sent()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 3);
        foreach (int? n in new int?[] { 1, 2, null, 3 }) await sites.Eu.WriteAsync(1, n);
        await sites.SettleAsync();
        long sent = sites.WritesSent;
        await sites.SettleAsync();

        Assert.Equal(sent, sites.WritesSent);
        foreach (var site in sites.All) Assert.Equal(["INSERT", "MODIFY", "REMOVE", "INSERT"], await EventsAsync(site));
    }

    [Fact]
    public async Task A_write_reaches_every_site_even_if_its_own_is_lost_after_telling_one()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 3);
        sites.Cuts.Add((sites.Ap.Region, sites.Us.Region));
        await sites.Us.WriteAsync(1, 1);
        await sites.Eu.Database.SettleAsync();
        sites.Isolate(sites.Us);
        await sites.SettleAsync();
        await sites.AssertHoldAsync([(1, 1)]);
    }

    [Fact]
    public async Task Tombstones_wait_for_a_site_that_is_cut_off_and_stop_its_older_writes()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 3);
        sites.Isolate(sites.Ap);
        await sites.Ap.WriteAsync(1, 1);
        await sites.PassAsync(TimeSpan.FromSeconds(1));
        await sites.Us.WriteAsync(1, null);
        await sites.PassAsync(TimeSpan.FromDays(10), rounds: 4);
        Assert.Equal(1, await sites.Eu.TombstonesAsync());

        await sites.HealAsync();
        await sites.AgeAsync();
        await sites.AssertHoldAsync([]);
        foreach (var site in sites.All) Assert.Equal(0, await site.TombstonesAsync());
    }

    [Fact]
    public async Task An_expiry_is_replicated_and_gives_way_to_a_write_that_it_has_not_seen()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 2);
        await sites.Us.CallAsync("UpdateTimeToLive", """{"TableName":"Items","TimeToLiveSpecification":{"Enabled":true,"AttributeName":"n"}}""");
        int soon = (int)sites.Us.Now.AddHours(1).ToUnixTimeSeconds();
        await sites.Us.WriteAsync(1, soon);
        await sites.Us.WriteAsync(2, soon);
        await sites.SettleAsync();

        sites.Isolate(sites.Eu);
        await sites.Eu.WriteAsync(1, soon + 100_000);
        sites.Eu.Skew = TimeSpan.FromDays(-1);
        await sites.PassAsync(TimeSpan.FromHours(2));
        await sites.AssertHoldAsync([], sites.Us);
        await sites.AssertHoldAsync([(1, soon + 100_000), (2, soon)], sites.Eu);

        await sites.HealAsync();
        await sites.AssertHoldAsync([(1, soon + 100_000)], sites.Us, sites.Eu);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_hot_key_cannot_grow_the_backlog_past_its_bound_and_the_replica_is_refilled(StoreKind kind)
    {
        await using var sites = await TestSites.OpenAsync(
            replicas: 2, kind, options => options with { Site = options.Site! with { MaxBacklogBytes = 3000 } });
        await sites.Eu.WriteAsync(2, 2);
        await sites.SettleAsync();
        sites.Isolate(sites.Us);
        await sites.Eu.WriteAsync(2, null);
        await sites.PassAsync(TimeSpan.FromSeconds(30));
        Assert.Contains("stator_peer_lag_seconds{peer=\"us-east-1\"} 30\n", await MetricsAsync(sites.Eu), StringComparison.Ordinal);
        Assert.Contains("stator_peer_backlog_writes{peer=\"us-east-1\"} 1\n", await MetricsAsync(sites.Eu), StringComparison.Ordinal);
        Assert.Contains("backlog 1 write of", (await sites.Eu.DescribeAsync()).ToJsonString(), StringComparison.Ordinal);

        for (int n = 1; n <= 50; n++) await sites.Eu.WriteAsync(1, n);
        await sites.PassAsync(TimeSpan.FromMinutes(10), rounds: 2);
        Assert.Equal("us-east-1 REGION_DISABLED", await sites.Eu.ReplicasAsync());
        var log = (await sites.Eu.ReplicaAsync()).Log;
        Assert.InRange(await sites.Eu.CountAsync(log.Id), 0, log.ShardCount);

        await sites.HealAsync();
        await sites.AssertHoldAsync([(1, 50)], sites.Us, sites.Eu);
        Assert.Equal("us-east-1 ACTIVE", await sites.Eu.ReplicasAsync());
        Assert.Contains("stator_peer_backlog_bytes{peer=\"us-east-1\"} 0\n", await MetricsAsync(sites.Eu), StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_restored_site_regains_its_lost_writes_and_brings_nothing_back(StoreKind kind)
    {
        await using var sites = await TestSites.OpenAsync(replicas: 2, kind);
        await sites.Us.WriteAsync(1, 1);
        await sites.SettleAsync();
        await sites.Eu.WriteAsync(2, 2); // In the dump it looks unsent.
        var dump = await sites.Eu.DumpAsync();

        await sites.Eu.WriteAsync(3, 3);
        await sites.SettleAsync();
        await sites.Us.WriteAsync(1, null);
        await sites.Us.WriteAsync(2, null);
        await sites.AgeAsync();
        Assert.Equal(0, await sites.Us.TombstonesAsync());

        await sites.Eu.RestoreAsync(dump);
        await sites.Eu.WriteAsync(4, 4);
        await sites.SettleAsync();
        await sites.AssertHoldAsync([(3, 3), (4, 4)], sites.Us, sites.Eu);
        Assert.Contains(sites.Eu.Database.Log.Entries, entry => entry.Text.Contains("has been restored", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Two_restored_sites_with_different_versions_of_a_deleted_item_bring_neither_back()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 3);
        await sites.Eu.WriteAsync(1, 1);
        var older = await sites.Eu.DumpAsync();
        await sites.SettleAsync();
        await sites.Ap.WriteAsync(1, 2);
        var newer = await sites.Ap.DumpAsync();
        await sites.SettleAsync();
        await sites.Us.WriteAsync(1, null);
        await sites.AgeAsync();

        await sites.Eu.RestoreAsync(older);
        await sites.SettleAsync();
        await sites.Ap.RestoreAsync(newer);
        await sites.SettleAsync();
        await sites.AssertHoldAsync([]);
    }

    [Fact]
    public async Task A_restored_site_whose_log_and_versions_repeat_themselves_is_still_noticed()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 2);
        await sites.Eu.WriteAsync(1, 1);
        await sites.SettleAsync();
        sites.Eu.Skew = TimeSpan.FromMinutes(-30);
        var dump = await sites.Eu.DumpAsync();
        for (int n = 2; n <= 4; n++) await sites.Eu.WriteAsync(1, n);
        await sites.SettleAsync();

        await sites.Eu.RestoreAsync(dump);
        await sites.Eu.WriteAsync(2, 2);
        for (int n = 5; n <= 7; n++) await sites.Eu.WriteAsync(1, n);
        await sites.SettleAsync();
        await sites.AssertHoldAsync([(1, 7), (2, 2)], sites.Us, sites.Eu);
    }

    [Fact]
    public async Task An_encrypted_table_replicates_between_sites_with_different_master_keys()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 1, configure: options => options with
        {
            MasterKey = new MasterKey([.. Enumerable.Repeat((byte)options.Site!.Region[0], MasterKey.Bytes)]),
        });
        await sites.Us.WriteAsync(1, 918_273_645);
        await sites.Us.ChangeReplicaAsync("Create", sites.Eu);
        await sites.SettleAsync();
        await sites.Us.CallAsync("UpdateTable", """{"TableName":"Items","SSESpecification":{"Enabled":true}}""");
        await sites.Us.ChangeReplicaAsync("Create", sites.Ap);
        await sites.SettleAsync();
        await sites.Eu.WriteAsync(1, 918_273_645);
        await sites.Ap.WriteAsync(2, 918_273_645);
        await sites.SettleAsync();

        await sites.AssertHoldAsync([(1, 918_273_645), (2, 918_273_645)]);
        foreach (var site in sites.All)
        {
            Assert.Contains(site.Region, (string?)(await site.DescribeAsync())["SSEDescription"]!["KMSMasterKeyArn"], StringComparison.Ordinal);
            Assert.DoesNotContain(await site.DumpAsync(), entry => entry.Value.AsSpan().IndexOf("918273645"u8) >= 0);
        }
    }

    [Fact]
    public async Task Writes_made_while_a_server_has_no_peers_are_replicated_once_it_has()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 2);
        var options = sites.Eu.Database.Options;
        await sites.Eu.Database.RestartAsync(plain => plain);
        await sites.Eu.WriteAsync(1, 1);
        await sites.SettleAsync();
        Assert.Contains("eu-west-1 has no --peer", (await sites.Us.DescribeAsync()).ToJsonString(), StringComparison.Ordinal);

        await sites.Eu.Database.RestartAsync(_ => options);
        await sites.SettleAsync();
        await sites.AssertHoldAsync([(1, 1)], sites.Us);
    }

    [Fact]
    public async Task A_check_finds_a_tombstone_beside_an_item()
    {
        await using var sites = await TestSites.OpenAsync(replicas: 2);
        await sites.Us.WriteAsync(1, 1);
        var store = sites.Us.Database.Engine.Store;
        var item = (await store.ReadBatchAsync(KeyRange.Of((await sites.Us.TableAsync())!.Definition.Id))).Single();
        var commit = new Commit();
        commit.Put(StoreKey.MovedTo((await sites.Us.ReplicaAsync()).Tombstones, item.Key), default(Tombstone).Encode());
        await store.CommitAsync(commit);

        List<string> problems = [];
        await new ConsistencyCheck(store, problems.Add, _ => { }).RunAsync();
        Assert.Equal(["us-east-1/Items: counted as 0 tombstones, but has 1", "us-east-1/Items: 1 items also have a tombstone"], problems);
    }

    private static async Task<string> MetricsAsync(TestSite site)
    {
        var page = new PrometheusText();
        SiteStatus.WriteMetrics(page, await site.Database.Database.Sites.ReadMetricsAsync());
        return Encoding.UTF8.GetString(page.ToBytes());
    }

    private static async Task<IEnumerable<string?>> EventsAsync(TestSite site)
    {
        string stream = $"\"StreamArn\":\"{(await site.DescribeAsync())["LatestStreamArn"]}\"";
        var shard = (await site.CallAsync("DescribeStream", $"{{{stream}}}"))["StreamDescription"]!["Shards"]![0]!["ShardId"];
        var start = await site.CallAsync("GetShardIterator", $$"""{ {{stream}},"ShardId":"{{shard}}","ShardIteratorType":"TRIM_HORIZON"}""");
        return (await site.CallAsync("GetRecords", start.ToJsonString()))["Records"]!.AsArray().Select(record => (string?)record!["eventName"]);
    }
}
