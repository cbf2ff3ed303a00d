using System.Text.Json.Nodes;

namespace Stator.Tests.Postgres;

public sealed class StoredFormatTests
{
    [Fact]
    public async Task A_store_of_format_1_can_be_read_and_written()
    {
        await using var schema = await TestSchema.CreateAsync();
        await schema.QueryAsync<object>($"CREATE SCHEMA {schema.Address.Schema}");
        string fixture = Path.Combine(Repository.Fixtures, "postgres-format-1.sql");
        await schema.QueryAsync<object>(await File.ReadAllTextAsync(fixture, TestContext.Current.CancellationToken));
        await using var database = new Database(await schema.OpenAsync(), new DatabaseOptions { RunsBackgroundWork = false });
        Task<JsonObject> CallAsync(string operation, string members = "") => database.CallAsync(operation, $$"""{"TableName":"Orders"{{members}} }""");

        // Its zeros are escaped, which makes it longer than an index entry can be.
        string longKey = $$$"""{"pk":{"S":"{{{new string('k', 600)}}}"},"sk":{"B":"{{{Convert.ToBase64String(new byte[1023])}}}"}}""";
        Assert.Equal(longKey, (await CallAsync("GetItem", $$""","Key":{{longKey}}"""))["Item"]!.ToJsonString());

        await CallAsync("PutItem", ""","Item":{"pk":{"S":"b"},"sk":{"B":"AQ=="},"total":{"N":"5"}}""");
        var indexed = await CallAsync("Scan", ""","IndexName":"ByTotal" """);
        Assert.Equal(["a", "b"], indexed["Items"]!.AsArray().Select(item => (string?)item!["pk"]!["S"]));
        Assert.Equal(3, (int)(await CallAsync("DescribeTable"))["Table"]!["ItemCount"]!);
    }
}
