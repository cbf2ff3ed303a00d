using System.Text.Json.Nodes;

namespace Stator.Tests.PartiQL;

public sealed class SelectTests
{
    private static readonly string[] Attributes = ["a", "b", "c", "d"];
    private static readonly string[] Comparators = ["=", "=", "=", "=", "<>", "<", "<=", ">", ">="];
    private static readonly string[] RefusedBranches = ["Overlapping conditions", "Filter Expression can only contain"];

    [Theory]
    [InlineData("Grid", "a", "b")]
    [InlineData("Grid.ByC", "a", "c")]
    [InlineData("Grid.ByD", "d", "b")]
    public async Task Reading_by_key_in_pages_finds_what_a_scan_finds(string source, string partitionKey, string sortKey)
    {
        await using var database = await GridAsync();
        var random = new Random(4);
        int itemsFound = 0;
        for (int round = 0; round < 300; round++)
        {
            string Branch() => $"{partitionKey} IN ['{random.Next(4)}', '{random.Next(4)}'] AND {Clause(random, 2)}";
            string where = random.Next(2) == 0 ? Branch() : $"{Branch()} OR {Branch()}";
            string order = random.Next(2) == 0 ? "" : $"ORDER BY {partitionKey}, {sortKey} DESC";
            var first = await database.SendAsync("ExecuteStatement", $$"""{"Statement":"SELECT * FROM {{source}} WHERE {{where}} {{order}}"}""");
            if (RefusedBranches.Any(text => first.ErrorCode is not null && first.Message!.StartsWith(text, StringComparison.Ordinal))) continue;

            var found = await ReadAllAsync(database, $"SELECT * FROM {source} WHERE {where} {order}", limit: random.Next(1, 8));

            // The planner does not look inside NOT.
            var scanned = await ReadAllAsync(database, $"SELECT * FROM Grid WHERE NOT NOT ({where})", limit: 1000);
            Assert.True(scanned.Order().SequenceEqual(found.Order()), where);
            itemsFound += found.Count;
        }
        Assert.True(itemsFound > 300, "The clauses match too little to show anything.");
    }

    [Theory]
    [InlineData("Grid WHERE a = '1' AND b = '11'", 0)]
    [InlineData("Grid WHERE a IN ['1', '2']", 18)]
    [InlineData("Grid WHERE a = '1' OR a = '2' AND begins_with(b, '1')", 12)]
    [InlineData("Grid WHERE a IN ['1', '2'] AND b IN ['00', '22']", 4)]
    [InlineData("Grid WHERE a = '1' AND b > '00' AND b < '10' AND c = '0'", 2)]
    [InlineData("Grid WHERE a = '1' AND (b < '01' OR b > '21')", 2)]
    [InlineData("Grid WHERE a = '1' OR c = '1'", 27)]
    public async Task Only_the_keys_that_can_match_are_scanned(string sourceAndClause, int keys)
    {
        await using var database = await GridAsync();
        long before = database.Store.KeysScanned;
        await ReadAllAsync(database, $"SELECT * FROM {sourceAndClause}", limit: 1000);
        Assert.Equal(keys, database.Store.KeysScanned - before);
    }

    private static string Clause(Random random, int depth)
    {
        string name = Attributes[random.Next(Attributes.Length)];
        string Value() => name == "b" ? $"'{random.Next(3)}{random.Next(4)}'" : $"'{random.Next(4)}'";
        return random.Next(depth == 0 ? 5 : 10) switch
        {
            0 => $"{name} IN [{Value()}, {Value()}, {Value()}]",
            1 => $"{name} BETWEEN {string.Join(" AND ", new[] { Value(), Value() }.Order())}",
            2 => $"begins_with({name}, '{random.Next(3)}')",
            3 => $"{name} {Comparators[random.Next(Comparators.Length)]} {Value()}",
            4 => $"{Value()} {Comparators[random.Next(Comparators.Length)]} {name}",
            5 => $"NOT {Clause(random, depth - 1)}",
            6 or 7 => $"({Clause(random, depth - 1)} AND {Clause(random, depth - 1)})",
            _ => $"({Clause(random, depth - 1)} OR {Clause(random, depth - 1)})",
        };
    }

    private static async Task<TestDatabase> GridAsync()
    {
        var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Grid (a S, b S) local ByC (a S, c S) global ByD (d S, b S)");
        for (int i = 0; i < 27; i++)
        {
            string item = $"{{'a': '{i / 9}', 'b': '{i / 3 % 3}{i % 3}', 'c': '{(i + (i / 9)) % 3}', 'd': '{i / 3 % 2}'}}";
            await database.CallAsync("ExecuteStatement", $$"""{"Statement":"INSERT INTO Grid VALUE {{item}}"}""");
        }
        return database;
    }

    private static async Task<List<string>> ReadAllAsync(TestDatabase database, string statement, int limit)
    {
        var request = new JsonObject { ["Statement"] = statement, ["Limit"] = limit };
        List<string> items = [];
        do
        {
            var page = await database.CallAsync("ExecuteStatement", request.ToJsonString());
            items.AddRange(page["Items"]!.AsArray().Select(item => item!.ToJsonString()));
            request["NextToken"] = page["NextToken"]?.DeepClone();
        }
        while (request["NextToken"] is not null);
        return items;
    }
}
