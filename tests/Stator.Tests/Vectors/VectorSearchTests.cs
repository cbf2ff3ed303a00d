using System.Globalization;
using System.Text.Json.Nodes;
using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;
using Stator.Embedded;
using Stator.Engine.Tables;
using Stator.Features.Encryption;
using Stator.Features.Maintenance;
using Stator.Model;
using Stator.Storage;

namespace Stator.Tests.Vectors;

public sealed class VectorSearchTests
{
    private const int Dimensions = 19;
    private const string OddOnly = ""","SearchConditionExpression":"parity = :p","ExpressionAttributeValues":{":p":{"N":"1"}}""";

    private static readonly MasterKey Key = new(new byte[MasterKey.Bytes]);
    private static readonly string[] Functions = ["COSINE", "DOT_PRODUCT", "EUCLIDEAN"];

    public static TheoryData<StoreKind> Kinds => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_search_finds_what_a_plain_loop_finds_after_backfills_writes_and_encryption(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store, options => options with { MasterKey = Key });
        await database.CreateTableAsync("Docs (pk N)");
        var random = new Random(1);
        Dictionary<int, double[]> vectors = [];
        await WriteSomeAsync(database, vectors, random, batches: 12);
        foreach (string function in Functions)
        {
            await AddIndexAsync(database, function, hasHash: function == "EUCLIDEAN");
            await WriteSomeAsync(database, vectors, random, batches: 2);
            await database.SettleAsync();
        }

        await database.CallAsync("UpdateTable", """{"TableName":"Docs","SSESpecification":{"Enabled":true}}""");
        await database.SettleAsync();
        await database.RestartAsync();

        foreach (string function in Functions)
        {
            double[] query = RandomVector(random);
            bool hasHash = function == "EUCLIDEAN";
            string condition = hasHash ? OddOnly : "";
            var answer = await database.CallAsync(
                "SearchVectors", $$"""{"TableName":"Docs","IndexName":"{{function}}","TopK":20,"SearchVector":{{ListOf(query)}}{{condition}}}""");

            var expected = vectors.Where(item => !hasHash || item.Key % 2 == 1)
                .Select(item => (item.Key, Score: ScoreOf(function, query, item.Value)))
                .OrderBy(item => function == "DOT_PRODUCT" ? -item.Score : item.Score).Take(20).ToList();
            var found = answer["SearchResults"]!.AsArray();
            Assert.Equal(expected.Select(item => $"{item.Key}"), found.Select(result => (string?)result!["Item"]!["pk"]!["N"]));
            Assert.All(expected.Zip(found), pair => Assert.Equal(pair.First.Score, (double)pair.Second!["Score"]!, tolerance: 1e-5));
        }

        Assert.Empty(await ProblemsAsync(database));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_segments_of_a_search_hold_each_entry_once(bool hasHash)
    {
        await using var database = await TestDatabase.OpenAsync();
        var index = await FilledIndexAsync(database, hasHash);
        byte[] prefix = index.PrefixOf(Item.Of(new NamedValue("parity", new NumberValue(Number.From(1)))));
        async Task<string[]> KeysAsync(int part, int count) =>
            [.. (await database.Store.ReadBatchAsync(index.Segment(prefix, part, count), limit: 1000)).Select(entry => Convert.ToHexString(entry.Key))];

        string[][] segments = await Task.WhenAll(Enumerable.Range(0, 3).Select(part => KeysAsync(part, 3)));

        Assert.All(segments, Assert.NotEmpty);
        Assert.Equal(await KeysAsync(0, 1), segments.SelectMany(keys => keys));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Copies_spare_the_store_and_never_hide_a_write(StoreKind store)
    {
        const int Items = 70;
        const int Wide = 4096;
        await using var database = await TestDatabase.OpenAsync(store, options => options with { VectorCache = new(3_000_000, options.Time) });
        await database.CreateTableAsync("Docs (pk N)");
        await AddIndexAsync(database, "EUCLIDEAN", hasHash: true, Wide);
        await AddIndexAsync(database, "DOT_PRODUCT", hasHash: false, Wide);
        static string Along(int length) => ListOf([length, .. new double[Wide - 1]]);
        Task PutAsync(int id, int length, int parity) => database.CallAsync(
            "PutItem", $$"""{"TableName":"Docs","Item":{"pk":{"N":"{{id}}"},"parity":{"N":"{{parity}}"},"emb":{"L":{{Along(length)}} } } }""");
        async Task<string> BestAsync(string index, string condition = "") => (string)(await database.CallAsync("SearchVectors", $$"""
            {"TableName":"Docs","IndexName":"{{index}}","TopK":1,"ProjectionExpression":"pk","SearchVector":{{Along(1000)}}{{condition}}}
            """))["SearchResults"]![0]!["Item"]!["pk"]!["N"]!;
        async Task<string> BothAsync() => $"{await BestAsync("DOT_PRODUCT")} {await BestAsync("EUCLIDEAN", OddOnly)}";
        for (int id = 0; id < Items; id++) await PutAsync(id, length: id, parity: id % 2);
        Assert.Equal("69 69", await BothAsync());

        long scanned = database.Store.KeysScanned;
        Assert.Equal("69 69", await BothAsync());
        Assert.Equal(scanned, database.Store.KeysScanned);

        await PutAsync(3, length: 500, parity: 1);
        Assert.Equal("3 3", await BothAsync());
        await PutAsync(3, length: 500, parity: 0);
        Assert.Equal("3 69", await BothAsync());
        await database.CallAsync("DeleteItem", """{"TableName":"Docs","Key":{"pk":{"N":"3"}}}""");
        Assert.Equal("69 69", await BothAsync());
        Assert.InRange(database.Store.KeysScanned - scanned, 1, Items / 2);

        await database.RestartAsync(options => options with { VectorCache = new(300_000, options.Time) });
        Assert.Equal("69 69", await BothAsync());
        scanned = database.Store.KeysScanned;
        Assert.Equal("69 69", await BothAsync());
        Assert.InRange(database.Store.KeysScanned - scanned, Items, Items * 3 / 2 - 10);

        await database.CallAsync("DeleteTable", """{"TableName":"Docs"}""");
        Assert.Empty(await database.Store.ReadBatchAsync(KeyRange.Of(Space.VectorVersions)));
    }

    [Fact]
    public async Task A_write_changes_the_version_of_each_segment_that_it_touches_once()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Docs (pk N)");
        await AddIndexAsync(database, "COSINE", hasHash: true, dimensions: 2);
        await database.SettleAsync();
        List<int> versions = [];
        database.Store.BeforeCommit = commit =>
        {
            versions.Add(commit.Writes.Count(write => StoreKey.SpaceOf(write.Key) == Space.VectorVersions));
            return Task.CompletedTask;
        };
        Task PutAsync(int parity, double[] vector) => database.CallAsync(
            "PutItem", $$"""{"TableName":"Docs","Item":{"pk":{"N":"1"},"parity":{"N":"{{parity}}"},"emb":{"L":{{ListOf(vector)}} } } }""");

        await PutAsync(parity: 0, [1, 2]);
        await PutAsync(parity: 0, [2, 1]);
        await PutAsync(parity: 1, [2, 1]);
        await database.CallAsync("DeleteItem", """{"TableName":"Docs","Key":{"pk":{"N":"1"}}}""");

        Assert.Equal([1, 1, 2, 1], versions);
    }

    [Fact]
    public async Task The_check_finds_a_changed_float()
    {
        await using var database = await TestDatabase.OpenAsync();
        var index = await FilledIndexAsync(database, hasHash: false);
        var entry = (await database.Store.ReadBatchAsync(KeyRange.Of(index.Definition.Id)))[0];
        var commit = new Commit();
        commit.Put(entry.Key, [.. entry.Value[..^1], (byte)(entry.Value[^1] ^ 1)]);
        await database.Store.CommitAsync(commit);

        Assert.Equal(["us-east-1/Docs index COSINE: an entry differs from its item"], await ProblemsAsync(database));
    }

    [Fact]
    public async Task The_SDK_creates_and_searches_an_index()
    {
        var cancellation = TestContext.Current.CancellationToken;
        await using var database = new EmbeddedDatabase();
        List<Amazon.DynamoDBv2.Model.AttributeValue> east = [new() { N = "1" }, new() { N = "0" }];
        await database.Client.CreateTableAsync(
            new CreateTableRequest("Docs", [new("pk", KeyType.HASH)])
            {
                AttributeDefinitions = [new("pk", ScalarAttributeType.S)],
                BillingMode = Amazon.DynamoDBv2.BillingMode.PAY_PER_REQUEST,
                VectorIndexes =
                [
                    new()
                    {
                        IndexName = "Near",
                        VectorAttribute = new() { AttributeName = "emb" },
                        Dimensions = 2,
                        DistanceFunction = "DOT_PRODUCT",
                        Projection = new() { ProjectionType = "ALL" },
                    },
                ],
            },
            cancellation);
        await database.Client.PutItemAsync("Docs", new() { ["pk"] = new("a"), ["emb"] = new() { L = east } }, cancellation);

        var answer = await database.Client.SearchVectorsAsync(
            new() { TableName = "Docs", IndexName = "Near", SearchVector = east, TopK = 3 }, cancellation);

        Assert.Equal(("a", 1.0), answer.SearchResults.Select(result => (result.Item["pk"].S, result.Score!.Value)).Single());
    }

    private static async Task<Engine.Tables.VectorIndex> FilledIndexAsync(TestDatabase database, bool hasHash)
    {
        await database.CreateTableAsync("Docs (pk N)");
        await AddIndexAsync(database, "COSINE", hasHash);
        await WriteSomeAsync(database, [], new Random(2), batches: 4);
        var table = await database.Engine.Catalog.FindAsync(new TableAddress(TestDatabase.DefaultRegion, "Docs"));
        return (Engine.Tables.VectorIndex)table!.Indexes[0];
    }

    private static Task<JsonObject> AddIndexAsync(TestDatabase database, string function, bool hasHash, int dimensions = Dimensions)
    {
        string schema = hasHash ? ""","SearchSchema":[{"AttributeName":"parity","SearchSchemaElementType":"HASH"}]""" : "";
        return database.CallAsync("UpdateTable", $$$"""
            {"TableName":"Docs","AttributeDefinitions":[{"AttributeName":"parity","AttributeType":"N"}],"VectorIndexUpdates":[{"Create":
             {"IndexName":"{{{function}}}","VectorAttribute":{"AttributeName":"emb"},"Dimensions":{{{dimensions}}},
              "DistanceFunction":"{{{function}}}","Projection":{"ProjectionType":"ALL"}{{{schema}}} }}]}
            """);
    }

    /// <summary>Puts and deletes random items, in the database and in the model.</summary>
    private static async Task WriteSomeAsync(TestDatabase database, Dictionary<int, double[]> vectors, Random random, int batches)
    {
        for (int batch = 0; batch < batches; batch++)
        {
            List<string> writes = [];
            foreach (int id in Enumerable.Range(0, 25).Select(_ => random.Next(400)).Distinct().ToList())
            {
                string key = $$""" "pk":{"N":"{{id}}"} """;
                vectors.Remove(id);
                if (random.Next(5) > 0) vectors[id] = RandomVector(random);
                writes.Add(vectors.TryGetValue(id, out double[]? vector)
                    ? $$"""{"PutRequest":{"Item":{ {{key}},"parity":{"N":"{{id % 2}}"},"emb":{"L":{{ListOf(vector)}} } } } }"""
                    : $$"""{"DeleteRequest":{"Key":{ {{key}} } } }""");
            }

            await database.CallAsync("BatchWriteItem", $$"""{"RequestItems":{"Docs":[{{string.Join(',', writes)}}]} }""");
        }
    }

    private static async Task<List<string>> ProblemsAsync(TestDatabase database)
    {
        List<string> problems = [];
        await new ConsistencyCheck(database.Engine.Store, problems.Add, _ => { }).RunAsync();
        return problems;
    }

    private static double[] RandomVector(Random random) => [.. Enumerable.Range(0, Dimensions).Select(_ => Math.Round(random.NextDouble() - 0.5, 6))];

    private static string ListOf(double[] vector) =>
        $"[{string.Join(',', vector.Select(number => $$"""{"N":"{{number.ToString(CultureInfo.InvariantCulture)}}"}"""))}]";

    private static double ScoreOf(string function, double[] query, double[] vector)
    {
        static double Dot(double[] left, double[] right) => left.Zip(right, (a, b) => a * b).Sum();
        return function switch
        {
            "COSINE" => 1 - (Dot(query, vector) / Math.Sqrt(Dot(query, query) * Dot(vector, vector))),
            "DOT_PRODUCT" => Dot(query, vector),
            _ => Math.Sqrt(query.Zip(vector, (a, b) => (a - b) * (a - b)).Sum()),
        };
    }
}
