using Stator.Storage;

namespace Stator.Tests.Writes;

/// <summary>The repeat of a write finds its own first try, which a failover may yet lose. Its answer needs a commit as much as that did.</summary>
public sealed class ConfirmationTests
{
    private const string Item = """ "TableName":"Orders","Item":{"pk":{"S":"a"}} """;
    private const string Absent = """ "ConditionExpression":"attribute_not_exists(pk)" """;

    [Theory]
    [InlineData("PutItem", $$"""{{{Item}}}""", 200)]
    [InlineData("PutItem", $$"""{{{Item}},{{Absent}}}""", 400)]
    [InlineData("DeleteItem", """{"TableName":"Orders","Key":{"pk":{"S":"a"}}}""", 200)]
    [InlineData("BatchWriteItem", """{"RequestItems":{"Orders":[{"PutRequest":{"Item":{"pk":{"S":"a"}}}}]}}""", 200)]
    [InlineData("TransactWriteItems", $$$"""{"ClientRequestToken":"token","TransactItems":[{"Put":{ {{{Item}}} }}]}""", 200)]
    [InlineData("TransactWriteItems", $$$"""{"TransactItems":[{"Put":{ {{{Item}}},{{{Absent}}} }}]}""", 400)]
    [InlineData("ExecuteStatement", """{"Statement":"INSERT INTO Orders VALUE {'pk':'a'}"}""", 400)]
    [InlineData("TagResource", """{"ResourceArn":"arn:aws:dynamodb:us-east-1:000000000000:table/Orders","Tags":[{"Key":"a","Value":"b"}]}""", 200)]
    [InlineData("UpdateTimeToLive", """{"TableName":"Orders","TimeToLiveSpecification":{"Enabled":true,"AttributeName":"until"}}""", 400)]
    [InlineData("DeleteTable", """{"TableName":"Orders"}""", 400)]
    public async Task A_repeat_that_changes_nothing_is_answered_only_if_a_commit_succeeds(string operation, string request, int statusOfRepeat)
    {
        await using var database = await TestDatabase.OpenAsync(StoreKind.Postgres);
        await database.CreateTableAsync("Orders (pk S)");
        await database.CallAsync(operation, request);

        database.Store.BeforeCommit = _ => throw new StoreException("The standby is away.") { IsTransient = true };
        Assert.Equal(503, (await database.SendAsync(operation, request)).Status);

        database.Store.BeforeCommit = null;
        Assert.Equal(statusOfRepeat, (await database.SendAsync(operation, request)).Status);
    }

    [Fact]
    public async Task A_repeat_is_applied_afresh_if_what_it_found_is_lost_before_it_is_confirmed()
    {
        await using var database = await TestDatabase.OpenAsync(StoreKind.Postgres);
        await database.CreateTableAsync("Orders (pk S)");
        Commit? firstTry = null;
        database.Store.BeforeCommit = commit => Task.FromResult(firstTry = commit);
        await database.CallAsync("PutItem", $"{{{Item}}}");

        database.Store.BeforeCommit = async _ =>
        {
            database.Store.BeforeCommit = null;
            var failover = new Commit();
            failover.Delete(firstTry!.Writes[0].Key);
            await database.Store.CommitAsync(failover);
        };

        Assert.Equal(200, (await database.SendAsync("PutItem", $"{{{Item},{Absent}}}")).Status);
        Assert.Single(await database.ReadAllAsync("Scan", """{"TableName":"Orders"}"""));
    }
}
