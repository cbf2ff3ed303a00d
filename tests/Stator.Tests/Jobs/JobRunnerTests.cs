using Stator.Engine.ChangeLog;
using Stator.Engine.Jobs;
using Stator.Model;
using Stator.Storage;

namespace Stator.Tests.Jobs;

public sealed class JobRunnerTests
{
    [Fact]
    public async Task A_job_that_fails_is_logged_and_tried_again_without_holding_up_others()
    {
        await using var database = await TestDatabase.OpenAsync();
        var job = new FinishingJob(database.Store) { Failing = "test/a" };
        database.Engine.Jobs.Add(job);
        var commit = new Commit();
        commit.Put(StoreKey.Named(Space.Jobs, "test/a"), [1]);
        commit.Put(StoreKey.Named(Space.Jobs, "test/b"), [1]);
        await database.Store.CommitAsync(commit);

        await database.SettleAsync();
        Assert.Equal(["test/b"], job.Finished);
        Assert.Contains("test/a failed", database.Log.Errors.First(), StringComparison.Ordinal);

        database.Log.Entries.Clear();
        job.Failing = null;
        await database.AdvanceAsync(TimeSpan.FromSeconds(1));
        Assert.Equal(["test/b", "test/a"], job.Finished);
    }

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task A_log_is_trimmed_to_its_most_demanding_hold_and_goes_with_the_last(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        var log = new LogDefinition(Spaces.New(), ShardCount: 2);
        var commit = new Commit();
        new LogHold(log, "short", From: 0, TimeSpan.FromHours(1), Until: TestDatabase.StartTime.AddHours(20)).Save(commit);
        new LogHold(log, "long", From: 0, TimeSpan.FromHours(3), Until: TestDatabase.StartTime.AddHours(20)).Save(commit);
        await database.Store.CommitAsync(commit);

        for (int hour = 0; hour < 6; hour++)
        {
            await database.Store.MarkAsync(log, Timestamp.Now(database.Time));
            await database.AdvanceAsync(TimeSpan.FromHours(1));
        }
        Assert.Equal(3 * log.ShardCount, (await database.Store.ReadBatchAsync(KeyRange.Of(log.Id))).Count);

        await database.AdvanceAsync(TimeSpan.FromDays(1));
        Assert.Empty(await database.Store.ReadBatchAsync(KeyRange.Of(log.Id)));
        Assert.Empty(await database.Store.ReadBatchAsync(KeyRange.Of(Space.LogHolds)));
    }

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task Expiry_lags_by_the_age_of_its_oldest_due_item(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await database.CreateTableAsync("Things (pk S)");
        await database.CallAsync("UpdateTimeToLive", """{"TableName":"Things","TimeToLiveSpecification":{"Enabled":true,"AttributeName":"at"}}""");
        await database.CallAsync("PutItem", """{"TableName":"Things","Item":{"pk":{"S":"a"},"at":{"N":"1767268770"}}}""");
        var expiry = database.Engine.Jobs.Kinds.OfType<ILaggingJob>().Single(job => job.Kind == "expiry");
        async Task<TimeSpan> LagAsync() => await expiry.LagAsync(Assert.Single(await database.Store.ReadBatchAsync(KeyRange.Of(Space.Jobs))));

        Assert.Equal(TimeSpan.FromSeconds(30), await LagAsync());
        await database.SettleAsync();
        Assert.Equal(TimeSpan.Zero, await LagAsync());
    }

    [Fact]
    public async Task Expired_request_tokens_are_deleted()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Things (pk S)");
        Task TransactAsync(string token) => database.CallAsync(
            "TransactWriteItems", $$"""{"ClientRequestToken":"{{token}}","TransactItems":[{"Put":{"TableName":"Things","Item":{"pk":{"S":"a"} } } }]}""");

        await TransactAsync("old");
        await database.AdvanceAsync(TimeSpan.FromMinutes(6));
        await TransactAsync("new");
        await database.AdvanceAsync(TimeSpan.FromMinutes(6));

        Assert.Equal("us-east-1/new", StoreKey.NameOf(Assert.Single(await database.Store.ReadBatchAsync(KeyRange.Of(Space.RequestTokens))).Key));
    }

    private sealed class FinishingJob(IStore store) : IJob
    {
        public string Kind => "test";

        public string? Failing { get; set; }

        public List<string> Finished { get; } = [];

        public async ValueTask<TimeSpan> StepAsync(StoreEntry job, bool isSignalled)
        {
            if (StoreKey.NameOf(job.Key) == Failing) throw new InvalidOperationException("As the test asked.");
            var commit = new Commit();
            commit.Delete(job.Key);
            await store.CommitAsync(commit);
            Finished.Add(StoreKey.NameOf(job.Key));
            return TimeSpan.Zero;
        }
    }
}
