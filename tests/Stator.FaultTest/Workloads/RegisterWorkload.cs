using System.Collections.Concurrent;
using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>Clients append unique values to a few shared lists, and read them.</summary>
/// <remarks>
/// A condition keeps a retry from appending again, so a failed condition is an acknowledgement that must hold too.
/// One list at a time is hot: its writers all send at the same moments, so that each server's writes share commits.
/// </remarks>
internal sealed class RegisterWorkload(Report report) : IWorkload
{
    private const int Writers = 4;
    private const int HotWriters = 12;
    private const int Readers = 2;
    private const int RegistersInUse = 3;

    /// <summary>After this many writes the clients move on to new registers, which keeps items and histories short.</summary>
    private const int WritesPerGeneration = 150;

    private const string Entries = "entries";

    private const int MillisecondsBetweenBursts = 750;

    private readonly ConcurrentQueue<(string Key, RegisterOperation Operation)> _history = new();
    private int _writes;

    public IEnumerable<Actor> Actors =>
    [
        .. Enumerable.Repeat(new Actor((client, random) => AppendAsync(client, ChooseKey(random)), PauseSeconds: 0.3), Writers),
        .. Enumerable.Repeat(new Actor((client, _) => AppendInBurstAsync(client), PauseSeconds: 0), HotWriters),
        .. Enumerable.Repeat(new Actor(ReadAsync, PauseSeconds: 0.1), Readers),
    ];

    public async Task CheckAsync(Client client)
    {
        var items = (await client.ScanAsync(ItemTable.Name)).ToDictionary(item => item[Tables.KeyName].S);
        foreach (var register in _history.GroupBy(entry => entry.Key, entry => entry.Operation))
        {
            var violations = RegisterHistory.Violations([.. register], ListIn(items.GetValueOrDefault(register.Key)));
            report.Violations("registers", violations.Select(violation => $"{register.Key}: {violation}"));
        }
    }

    private static string[] ListIn(Item? item) => [.. item?.GetValueOrDefault(Entries)?.L.Select(entry => entry.S) ?? []];

    private string KeyOf(int register) => $"register-{Volatile.Read(ref _writes) / WritesPerGeneration}-{register}";

    private string ChooseKey(Random random) => KeyOf(random.Next(RegistersInUse));

    private async Task AppendInBurstAsync(Client client)
    {
        await Task.Delay(MillisecondsBetweenBursts - (int)(Environment.TickCount64 % MillisecondsBetweenBursts));
        await AppendAsync(client, KeyOf(register: 0));
    }

    private async Task ReadAsync(Client client, Random random)
    {
        string key = ChooseKey(random);
        GetItemRequest request = new(ItemTable.Name, Tables.Key(key), consistentRead: true);
        var answer = await client.ReadAsync((endpoint, timeout) => endpoint.Sdk.GetItemAsync(request, timeout));
        _history.Enqueue((key, new RegisterOperation(answer.Time, Appended: null, ListIn(answer.Value.Item))));
        report.Count("register reads");
    }

    private async Task AppendAsync(Client client, string key)
    {
        string value = ItemTable.NewVersion();
        UpdateItemRequest request = new()
        {
            TableName = ItemTable.Name,
            Key = Tables.Key(key),
            UpdateExpression = "SET #entries = list_append(if_not_exists(#entries, :none), :entry), #version = :value",
            ConditionExpression = "NOT contains(#entries, :value)",
            ExpressionAttributeNames = new() { ["#entries"] = Entries, ["#version"] = ItemTable.Version },
            ExpressionAttributeValues = new()
            {
                [":none"] = new() { L = [] },
                [":entry"] = new() { L = [new(value)] },
                [":value"] = new(value),
            },
            ReturnValues = ReturnValue.ALL_NEW,
            ReturnValuesOnConditionCheckFailure = ReturnValuesOnConditionCheckFailure.ALL_OLD,
        };

        bool conditionFailed = false;
        var answer = await client.WriteAsync(async (endpoint, timeout) =>
        {
            try
            {
                return ListIn((await endpoint.Sdk.UpdateItemAsync(request, timeout)).Attributes);
            }
            catch (ConditionalCheckFailedException failure)
            {
                conditionFailed = true;
                return ListIn(failure.Item);
            }
        });
        if (conditionFailed && !answer.WasRetried)
        {
            report.Violation("registers", $"{key}: The only try to write {value} found it there.");
        }
        _history.Enqueue((key, new RegisterOperation(answer.Time, value, answer.Value, FoundItselfApplied: conditionFailed)));
        Interlocked.Increment(ref _writes);
        report.Count(conditionFailed ? "register writes that a retry found applied" : "register writes");
    }
}
