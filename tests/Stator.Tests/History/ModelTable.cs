using System.Collections.Immutable;
using System.Text.Json.Nodes;
using Stator.Storage;

namespace Stator.Tests.History;

/// <summary>A table that is changed at random through every write path, and a model of what it should hold: a number for each key.</summary>
internal sealed class ModelTable(TestDatabase database, int seed, int keys)
{
    public const string Name = "Source";
    public const string Arn = $"arn:aws:dynamodb:us-east-1:000000000000:table/{Name}";

    private readonly Random _random = new(seed);

    public ImmutableSortedDictionary<int, int> Contents { get; private set; } = ImmutableSortedDictionary<int, int>.Empty;

    /// <summary>How often an item has really changed. There are few values, so many writes change nothing.</summary>
    public int Changes { get; private set; }

    public static async Task<ModelTable> CreateAsync(TestDatabase database, int keys, int seed = 1, bool isFull = true)
    {
        await database.CreateTableAsync($"{Name} (pk N) global ByValue (v N, pk N)");
        var table = new ModelTable(database, seed, keys);
        foreach (int[] batch in Enumerable.Range(0, isFull ? keys : 0).Chunk(100)) await table.TransactAsync([.. batch.Select(key => (key, (int?)0))]);
        return table;
    }

    /// <summary>Checks the items, the index and the counts of a table.</summary>
    public static async Task AssertHoldsAsync(TestDatabase database, string table, ImmutableSortedDictionary<int, int> expected)
    {
        foreach (string? index in new[] { null, "ByValue" })
        {
            var items = await database.ReadAllAsync("Scan", new JsonObject { ["TableName"] = table, ["IndexName"] = index }.ToJsonString());
            Assert.Equal(expected.ToArray(), items.Select(item => KeyValuePair.Create(item.Integer("pk"), item.Integer("v"))).OrderBy(item => item.Key));
        }
        var description = (await database.CallAsync("DescribeTable", $$"""{"TableName":"{{table}}"}"""))["Table"]!;
        Assert.Equal((expected.Count, expected.Count), ((int)description["ItemCount"]!, (int)description["GlobalSecondaryIndexes"]![0]!["ItemCount"]!));
    }

    /// <summary>Deletes the tables, lets every retention pass, and checks that no item, log entry, job or description is left.</summary>
    public static async Task AssertNothingLeaksAsync(TestDatabase database)
    {
        foreach (var name in (await database.CallAsync("ListTables", "{}"))["TableNames"]!.AsArray())
        {
            await database.CallAsync("DeleteTable", $$"""{"TableName":"{{name}}"}""");
        }
        await database.SettleAsync();
        await database.AdvanceAsync(TimeSpan.FromDays(100));
        var spaces = await database.Store.ReadEverythingAsync().Select(entry => StoreKey.SpaceOf(entry.Key)).Distinct().ToListAsync();
        Assert.Empty(spaces.Except([Space.StoreState, Space.Leases, Space.Database]));
    }

    public Task EnableRecoveryAsync(int days = 35) => database.CallAsync(
        "UpdateContinuousBackups",
        $$$"""{"TableName":"{{{Name}}}","PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":true,"RecoveryPeriodInDays":{{{days}}}}}""");

    public async Task ChangeAsync(int times = 1)
    {
        for (int i = 0; i < times; i++) await ChangeOnceAsync();
    }

    private static string Key(int key) => $$$"""{"pk":{"N":"{{{key}}}"}}""";

    private static string Item(int key, int? value) => $$$"""{"pk":{"N":"{{{key}}}"},"v":{"N":"{{{value}}}"}}""";

    private Task ChangeOnceAsync()
    {
        (int Key, int? Value)[] writes =
            [.. Enumerable.Range(0, 5).Select(_ => _random.Next(keys)).Distinct().Select(key => (key, _random.Next(4) == 0 ? null : (int?)_random.Next(4)))];
        var (key, value) = writes[0];
        string table = $"\"TableName\":\"{Name}\"";
        return (_random.Next(5), value) switch
        {
            (0, _) => TransactAsync(writes),
            (1, _) => SendAsync("BatchWriteItem", writes, $$"""{"RequestItems":{"{{Name}}":[{{string.Join(',', writes.Select(write => write.Value is null
                ? $$$"""{"DeleteRequest":{"Key":{{{Key(write.Key)}}}}}"""
                : $$$"""{"PutRequest":{"Item":{{{Item(write.Key, write.Value)}}}}}"""))}}]} }"""),
            (2, _) => SendAsync("ExecuteStatement", writes[..1], new JsonObject
            {
                ["Statement"] = value is null ? $"DELETE FROM {Name} WHERE pk = {key}"
                    : Contents.ContainsKey(key) ? $"UPDATE {Name} SET v = {value} WHERE pk = {key}"
                    : $"INSERT INTO {Name} VALUE {{'pk': {key}, 'v': {value}}}",
            }.ToJsonString()),
            (_, null) => SendAsync("DeleteItem", writes[..1], $$"""{{{table}},"Key":{{Key(key)}}}"""),
            (3, _) => SendAsync("PutItem", writes[..1], $$"""{{{table}},"Item":{{Item(key, value)}}}"""),
            _ => SendAsync(
                "UpdateItem",
                writes[..1],
                $$"""{{{table}},"Key":{{Key(key)}},"UpdateExpression":"SET v = :v","ExpressionAttributeValues":{":v":{"N":"{{value}}"} } }"""),
        };
    }

    private Task TransactAsync((int Key, int? Value)[] writes) =>
        SendAsync("TransactWriteItems", writes, $$"""{"TransactItems":[{{string.Join(',', writes.Select(
        write => write.Value is null
            ? $$$"""{"Delete":{"TableName":"{{{Name}}}","Key":{{{Key(write.Key)}}}}}"""
            : $$$"""{"Put":{"TableName":"{{{Name}}}","Item":{{{Item(write.Key, write.Value)}}}}}"""))}}]}""");

    private async Task SendAsync(string operation, (int Key, int? Value)[] writes, string request)
    {
        await database.CallAsync(operation, request);
        foreach (var (key, value) in writes)
        {
            var next = value is { } number ? Contents.SetItem(key, number) : Contents.Remove(key);
            if (next != Contents) Changes++;
            Contents = next;
        }
    }
}
