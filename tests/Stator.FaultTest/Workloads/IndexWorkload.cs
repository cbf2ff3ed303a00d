using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>
/// Builds a new global index while the table is written, checks it and the one before, and deletes the older.
/// </summary>
/// <remarks>The index's key is the version, so every write moves an entry.</remarks>
internal sealed class IndexWorkload(Settings settings, Report report) : IWorkload
{
    /// <summary>A fault may stop the job for all of its length.</summary>
    private const double BackfillSeconds = 120;

    private string? _current;
    private int _built;

    public IEnumerable<Actor> Actors => [new(ReplaceIndexAsync, PauseSeconds: 4)];

    public Task CheckAsync(Client client) => _current is null ? Task.CompletedTask : CompareAsync(client, _current);

    private static async Task<string[]> EntriesAsync(Client client, string? index)
    {
        List<Item> items = await client.ScanAsync(ItemTable.Name, index);
        return [.. items.Select(item => $"{item[Tables.KeyName].S} at {item[ItemTable.Version].S}")];
    }

    /// <remarks>
    /// What a retry is told depends on how far the first try has got. The wait that follows shows whether it was made.
    /// </remarks>
    private static Task UpdateAsync(Client client, GlobalSecondaryIndexUpdate update)
    {
        UpdateTableRequest request = new()
        {
            TableName = ItemTable.Name,
            AttributeDefinitions = update.Create is null ? null : [new(ItemTable.Version, ScalarAttributeType.S)],
            GlobalSecondaryIndexUpdates = [update],
        };
        return client.EnsureAsync(
            (endpoint, timeout) => endpoint.Sdk.UpdateTableAsync(request, timeout),
            failure => failure is AmazonDynamoDBException { StatusCode: System.Net.HttpStatusCode.BadRequest });
    }

    private async Task ReplaceIndexAsync(Client client, Random random)
    {
        string index = $"index-{++_built}";
        await UpdateAsync(client, new()
        {
            Create = new()
            {
                IndexName = index,
                KeySchema = [new(ItemTable.Version, KeyType.HASH)],
                Projection = new() { ProjectionType = ProjectionType.KEYS_ONLY },
            },
        });
        await WaitForStatusAsync(client, index, IndexStatus.ACTIVE);
        await CompareAsync(client, index);
        report.Count("indexes built and checked");

        (string? previous, _current) = (_current, index);
        if (previous is null) return;
        await CompareAsync(client, previous);
        await UpdateAsync(client, new() { Delete = new() { IndexName = previous } });
        await WaitForStatusAsync(client, previous, status: null);
    }

    /// <param name="status">Null for no such index.</param>
    private async Task WaitForStatusAsync(Client client, string index, IndexStatus? status)
    {
        bool isReached = await Poll.WithinAsync(settings.Limit(BackfillSeconds), async () =>
        {
            TableDescription table = await client.DescribeAsync(ItemTable.Name);
            IndexStatus? present = table.GlobalSecondaryIndexes?.Find(described => described.IndexName == index)?.IndexStatus;
            if (present is null && status is not null) throw new ViolationException("indexes", $"{index} has vanished.");
            return present == status;
        });
        if (!isReached) throw new ViolationException("indexes", $"{index} never became {status?.Value ?? "deleted"}.");
    }

    private async Task CompareAsync(Client client, string index)
    {
        var violations = IndexComparison.Violations(
            table: await EntriesAsync(client, index: null),
            index: await EntriesAsync(client, index),
            tableAgain: await EntriesAsync(client, index: null),
            indexAgain: await EntriesAsync(client, index));
        report.Violations("indexes", violations.Select(violation => $"{index}: {violation}"));
    }
}
