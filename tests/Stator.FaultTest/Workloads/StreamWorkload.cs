using System.Globalization;
using System.Numerics;
using System.Text.Json.Nodes;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>
/// Follows the stream from its start, with each call on any server, and never goes back for what it may have missed.
/// </summary>
internal sealed class StreamWorkload(ItemTable table, Report report) : IWorkload
{
    /// <summary>A sequence number is its commit's stamp, and then nine digits for the record's place and shard.</summary>
    private const int NumbersPerCommit = 1_000_000_000;

    private readonly Dictionary<string, string> _iterators = [];
    private readonly List<StreamRecord> _records = [];
    private int _sharedCommits;

    public IEnumerable<Actor> Actors => [new((client, _) => ReadEachShardAsync(client), PauseSeconds: 0.5)];

    /// <remarks>An item may still expire, so the table is read until the stream shows that it has stood still.</remarks>
    public async Task CheckAsync(Client client)
    {
        Dictionary<string, string> versions = [];
        await Poll.UntilAsync("the stream is quiet", async () =>
        {
            versions = await ItemTable.ReadVersionsAsync(client);
            return await ReadEachShardAsync(client) == 0;
        });
        report.Violations("stream", StreamHistory.Violations(_records, versions, table.AcknowledgedPuts));
        if (_sharedCommits == 0) report.Violation("stream", "No two writes of an item shared a commit, so no key was hot.");
    }

    private static async Task<JsonNode> CallAsync(Client client, string operation, JsonObject request) =>
        (await client.ReadAsync((endpoint, timeout) => endpoint.CallStreamsAsync(operation, request, timeout))).Value;

    private static StreamRecord Parse(string shard, JsonNode change) => new(
        shard,
        BigInteger.Parse((string)change["SequenceNumber"]!, CultureInfo.InvariantCulture),
        (string)change["Keys"]![Tables.KeyName]!["S"]!,
        (string?)change["OldImage"]?[ItemTable.Version]!["S"],
        (string?)change["NewImage"]?[ItemTable.Version]!["S"]);

    private async Task OpenShardsAsync(Client client)
    {
        JsonNode stream = await CallAsync(client, "DescribeStream", new() { ["StreamArn"] = table.StreamArn });
        foreach (string shard in stream["StreamDescription"]!["Shards"]!.AsArray().Select(shard => (string)shard!["ShardId"]!))
        {
            JsonObject request = new()
            {
                ["StreamArn"] = table.StreamArn,
                ["ShardId"] = shard,
                ["ShardIteratorType"] = "TRIM_HORIZON",
            };
            _iterators[shard] = (string)(await CallAsync(client, "GetShardIterator", request))["ShardIterator"]!;
        }
    }

    private void Add(StreamRecord record)
    {
        report.Count("stream records");
        if (_records is [.., var last] && last.Key == record.Key
            && last.SequenceNumber / NumbersPerCommit == record.SequenceNumber / NumbersPerCommit)
        {
            _sharedCommits++;
            report.Count("writes that shared the commit of the one before");
        }
        _records.Add(record);
    }

    /// <returns>How many records there were.</returns>
    private async Task<int> ReadEachShardAsync(Client client)
    {
        if (_iterators.Count == 0) await OpenShardsAsync(client);
        int before = _records.Count;
        foreach (var (shard, iterator) in _iterators.ToList())
        {
            JsonNode page = await CallAsync(client, "GetRecords", new() { ["ShardIterator"] = iterator });
            _iterators[shard] = (string?)page["NextShardIterator"]
                ?? throw new ViolationException("stream", $"{shard} has closed.");
            foreach (JsonNode? record in page["Records"]!.AsArray()) Add(Parse(shard, record!["dynamodb"]!));
        }
        return _records.Count - before;
    }
}
