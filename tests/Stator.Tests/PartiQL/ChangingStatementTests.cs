using System.Text;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Tests.PartiQL;

public sealed class ChangingStatementTests
{
    private const string Increments = """
        {"Statements":[{"Statement":"UPDATE Counts SET n = n + 1 WHERE pk = 1"},{"Statement":"UPDATE Counts SET n = n + 1 WHERE pk = 2"}]}
        """;

    [Fact]
    public async Task A_batch_whose_table_changes_half_way_applies_each_statement_once()
    {
        await using var database = await CountsAsync();
        int commits = 0;
        database.Store.BeforeCommit = async _ =>
        {
            if (Interlocked.Increment(ref commits) == 2) await database.CallAsync("UpdateTable", """{"TableName":"Counts","DeletionProtectionEnabled":true}""");
        };

        var answer = await database.CallAsync("BatchExecuteStatement", Increments);

        Assert.All(answer["Responses"]!.AsArray(), response => Assert.Null(response!["Error"]));
        Assert.Equal(4, commits); // The first statement's, the second's that is stale, the table's, and the second's again.
        Assert.Equal("1 1", await CountsInAsync(database));
    }

    [Fact]
    public async Task A_store_that_fails_half_way_fails_one_statement_so_that_no_client_repeats_the_batch()
    {
        await using var database = await CountsAsync();
        int commits = 0;
        database.Store.BeforeCommit = _ => Interlocked.Increment(ref commits) == 2
            ? throw new StoreException("Gone") { IsTransient = true, ClientMessage = "The disk is full." }
            : Task.CompletedTask;

        var answer = await database.CallAsync("BatchExecuteStatement", Increments);

        Assert.Equal([null, "InternalServerError"], answer["Responses"]!.AsArray().Select(response => (string?)response!["Error"]?["Code"]));
        Assert.Equal("1 0", await CountsInAsync(database));
        Assert.Contains("The disk is full.", (string?)answer["Responses"]![1]!["Error"]!["Message"]);
        Assert.Single(database.Log.Entries, entry => entry.Text.Contains("Gone", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("INSERT INTO Counts VALUE {'pk': 3, 'n': 0}", "PartiQLInsert")]
    [InlineData("UPDATE Counts SET n = 9 WHERE pk = 1", "PartiQLUpdate")]
    [InlineData("DELETE FROM Counts WHERE pk = 1", "PartiQLDelete")]
    public async Task A_read_only_caller_changes_nothing(string statement, string action)
    {
        await using var database = await CountsAsync();

        var answers = await SendAsReadOnlyAsync(database, statement);

        Assert.All(answers, answer => Assert.Contains($"not authorized to perform: dynamodb:{action}", answer.Body.ToJsonString()));
        Assert.Equal(["AccessDeniedException", null, "AccessDeniedException"], answers.Select(answer => answer.ErrorCode));
        Assert.Equal("AccessDenied", (string?)answers[1].Body["Responses"]![0]!["Error"]!["Code"]);
        Assert.Equal("0 0", await CountsInAsync(database));
    }

    [Fact]
    public async Task A_read_only_caller_may_select()
    {
        await using var database = await CountsAsync();
        var answers = await SendAsReadOnlyAsync(database, "SELECT n FROM Counts WHERE pk = 1");
        Assert.All(answers, answer => Assert.Contains("""{"n":{"N":"0"}}""", answer.Body.ToJsonString()));
    }

    /// <summary>Sends the statement alone, in a batch and in a transaction.</summary>
    private static async Task<Answer[]> SendAsReadOnlyAsync(TestDatabase database, string statement)
    {
        string one = $$"""{"Statement":"{{statement}}"}""";
        var caller = new Caller(TestDatabase.DefaultRegion, "127.0.0.1") { IsReadOnly = true };
        Task<Answer> SendAsync(string operation, string json) => database.Database.SendAsync(operation, Encoding.UTF8.GetBytes(json), caller);
        return
        [
            await SendAsync("ExecuteStatement", one),
            await SendAsync("BatchExecuteStatement", $$"""{"Statements":[{{one}}]}"""),
            await SendAsync("ExecuteTransaction", $$"""{"TransactStatements":[{{one}}]}"""),
        ];
    }

    private static async Task<TestDatabase> CountsAsync()
    {
        var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Counts (pk N)");
        await database.CallAsync("ExecuteStatement", """{"Statement":"INSERT INTO Counts VALUE {'pk': 1, 'n': 0}"}""");
        await database.CallAsync("ExecuteStatement", """{"Statement":"INSERT INTO Counts VALUE {'pk': 2, 'n': 0}"}""");
        return database;
    }

    private static async Task<string> CountsInAsync(TestDatabase database)
    {
        var answer = await database.CallAsync("ExecuteStatement", """{"Statement":"SELECT n FROM Counts WHERE pk IN [1, 2, 3]"}""");
        return string.Join(' ', answer["Items"]!.AsArray().Select(item => (string?)item!["n"]!["N"]));
    }
}
