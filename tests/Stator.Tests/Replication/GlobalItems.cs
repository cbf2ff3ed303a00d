using Stator.Storage;

namespace Stator.Tests.Replication;

/// <summary>A global table named Items, whose items have a number <c>id</c> and a number <c>n</c>.</summary>
internal static class GlobalItems
{
    public static readonly string[] Regions = ["us-east-1", "eu-west-1", "ap-south-1"];

    public static async Task<TestDatabase> OpenAsync(StoreKind kind, int replicas, Func<DatabaseOptions, DatabaseOptions>? configure = null)
    {
        var database = await TestDatabase.OpenAsync(kind, configure);
        await database.CreateTableAsync("Items (id N) global ByN (n N)");
        foreach (string region in Regions[1..replicas]) await database.ChangeReplicaAsync("Create", region);
        return database;
    }

    public static string ReplicaUpdate(string verb, string region) =>
        $$$"""{"TableName":"Items","ReplicaUpdates":[{"{{{verb}}}":{"RegionName":"{{{region}}}"}}]}""";

    /// <summary>The request that puts an item or, if <paramref name="n"/> is null, deletes it.</summary>
    public static (string Operation, string Json) Write(int id, int? n) => n is null
        ? ("DeleteItem", $$"""{"TableName":"Items","Key":{"id":{"N":"{{id}}"} } }""")
        : ("PutItem", $$"""{"TableName":"Items","Item":{"id":{"N":"{{id}}"},"n":{"N":"{{n}}"} } }""");

    public static Task ChangeReplicaAsync(this TestDatabase database, string verb, string region) =>
        database.CallAsync("UpdateTable", ReplicaUpdate(verb, region));

    public static Task WriteAsync(this TestDatabase database, string region, int id, int? n)
    {
        var (operation, json) = Write(id, n);
        return database.CallAsync(operation, json, region);
    }

    /// <summary>Each item's <c>n</c> by its id, after checking that the index agrees.</summary>
    public static async Task<SortedDictionary<int, int>> ContentsAsync(this TestDatabase database, string region)
    {
        var contents = await ScanAsync("""{"TableName":"Items"}""");
        Assert.Equal(contents, await ScanAsync("""{"TableName":"Items","IndexName":"ByN"}"""));
        return contents;

        async Task<SortedDictionary<int, int>> ScanAsync(string request) =>
            new((await database.ReadAllAsync("Scan", request, region)).ToDictionary(item => item.Integer("id"), item => item.Integer("n")));
    }

    /// <summary>Runs one step of each job of a kind, where settling would run them all to the end.</summary>
    public static async Task StepAsync(this TestDatabase database, string kind)
    {
        var job = database.Engine.Jobs.Kinds.Single(job => job.Kind == kind);
        foreach (var stored in await database.JobsAsync(kind)) await job.StepAsync(stored);
    }

    public static async Task<List<StoreEntry>> JobsAsync(this TestDatabase database, string kind) =>
        await database.Engine.Store.ReadBatchAsync(KeyRange.StartingWith(StoreKey.Named(Space.Jobs, $"{kind}/")));

    public static async Task<TimeSpan> LagAsync(this Database database) =>
        (await database.Health.ReadJobsAsync()).Single(jobs => jobs is { Kind: "replication", Count: 1 }).Lag!.Value;
}
