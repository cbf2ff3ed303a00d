using Stator.Storage;

namespace Stator.Tests.Writes;

public sealed class WaitingWritesTests
{
    [Fact]
    public async Task Writes_that_wait_for_a_key_fail_with_the_one_ahead_when_the_store_is_unavailable_and_leave_no_lock()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Things (pk S)");
        string Put(string key) => $$"""{"Put":{"TableName":"Things","Item":{"pk":{"S":"{{key}}"} } } }""";
        Task<Answer> WriteAsync(params string[] keys) =>
            database.SendAsync("TransactWriteItems", $$"""{"TransactItems":[{{string.Join(',', keys.Select(Put))}}]}""");
        var timeout = new TaskCompletionSource();
        database.Store.BeforeCommit = _ => timeout.Task;

        // Of so many other keys, some are locked before the busy one.
        Task<Answer>[] writes = [WriteAsync("busy"), .. Enumerable.Range(0, 20).Select(other => WriteAsync("busy", $"{other}"))];
        database.Store.BeforeCommit = null;
        timeout.SetException(new StoreException("The database did not answer.") { IsTransient = true });

        Assert.All(await Task.WhenAll(writes), answer => Assert.Equal(503, answer.Status));
        var afterwards = WriteAsync(["busy", .. Enumerable.Range(0, 20).Select(other => $"{other}")]);
        Assert.Equal(200, (await afterwards.WaitAsync(ServerProcess.Patience, TestContext.Current.CancellationToken)).Status);
    }
}
