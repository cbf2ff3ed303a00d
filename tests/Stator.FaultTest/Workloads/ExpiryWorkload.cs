using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>
/// Puts items that expire in a moment, and races their expiry to extend some. Those must stay, and the rest must go.
/// </summary>
internal sealed class ExpiryWorkload(ItemTable table, Settings settings, Report report) : IWorkload
{
    private const double ExpirySeconds = 30;

    private static readonly TimeSpan ShortLife = TimeSpan.FromSeconds(1);

    /// <summary>Longer than any run, on any skewed clock.</summary>
    private static readonly TimeSpan LongLife = TimeSpan.FromDays(1);

    private readonly ExpectedItems _expected = new();

    public IEnumerable<Actor> Actors => [new(PutAsync, PauseSeconds: 0.3)];

    public async Task CheckAsync(Client client)
    {
        string[] violations = [];
        await Poll.WithinAsync(settings.Limit(ExpirySeconds), async () =>
        {
            violations = [.. _expected.Violations(await ItemTable.ReadVersionsAsync(client))];
            return violations.Length == 0;
        });
        report.Violations("expiry", violations);
    }

    /// <summary>
    /// Each try has a version of its own: a retry may put the item again after it has expired, and no version may come
    /// back.
    /// </summary>
    private static Task<Answer<string>> WriteAsync(Client client, string key, TimeSpan life, string? condition) =>
        client.WriteAsync(async (endpoint, timeout) =>
        {
            string version = ItemTable.NewVersion();
            Item item = ItemTable.NewItem(key, version);
            item[ItemTable.Expires] = new() { N = $"{(DateTimeOffset.UtcNow + life).ToUnixTimeSeconds()}" };
            await endpoint.Sdk.PutItemAsync(new PutItemRequest(ItemTable.Name, item) { ConditionExpression = condition }, timeout);
            return version;
        });

    private async Task PutAsync(Client client, Random random)
    {
        (bool extends, TimeSpan delay) = (random.Next(3) == 0, random.Seconds(0, 3));
        string key = $"expiring-{ItemTable.NewVersion()}";
        var put = await WriteAsync(client, key, ShortLife, condition: null);
        table.AcknowledgedPuts.Enqueue((key, put.Value));
        report.Count("items put to expire");

        // A try that timed out may yet apply, and would then rightly undo an extension.
        if (extends && !put.WasRetried)
        {
            await Task.Delay(delay);
            await ExtendAsync(client, key);
        }
        else
        {
            _expected.ExpectAbsent(key);
        }
    }

    private async Task ExtendAsync(Client client, string key)
    {
        try
        {
            var extension = await WriteAsync(client, key, LongLife, $"attribute_exists({Tables.KeyName})");
            _expected.ExpectPresent(key, extension.WasRetried ? null : extension.Value);
            report.Count("items extended before they expired");
        }
        catch (ConditionalCheckFailedException)
        {
            _expected.ExpectAbsent(key);
        }
    }
}
