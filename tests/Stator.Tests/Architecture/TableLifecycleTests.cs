using Stator.Engine.Tables;
using Stator.Features.Encryption;
using Stator.Model;
using Stator.Storage;

namespace Stator.Tests.Architecture;

/// <summary>A feature's hooks see every table come, change and go, whichever request or job is the cause.</summary>
public sealed class TableLifecycleTests
{
    private const string Orders = """ "TableName":"Orders" """;
    private const string Shape = """
        "KeySchema":[{"AttributeName":"pk","KeyType":"HASH"}],"AttributeDefinitions":[{"AttributeName":"pk","AttributeType":"S"}],
        "BillingMode":"PAY_PER_REQUEST"
        """;

    [Theory]
    [InlineData("CreateTable", $$"""{"TableName":"Other",{{Shape}}}""", "create us-east-1/Other")]
    [InlineData("UpdateTable", $$"""{{{Orders}},"DeletionProtectionEnabled":true}""", "update us-east-1/Orders")]
    [InlineData("UpdateTable", $$"""{{{Orders}},"TableClass":"STANDARD_INFREQUENT_ACCESS"}""", "update eu-west-1/Orders, update us-east-1/Orders")]
    [InlineData("UpdateTable", $$$"""{ {{{Orders}}},"ReplicaUpdates":[{"Create":{"RegionName":"us-west-2"}}]}""",
        "create us-west-2/Orders, update us-west-2/Orders")]
    [InlineData("UpdateTable", $$$"""{ {{{Orders}}},"ReplicaUpdates":[{"Delete":{"RegionName":"eu-west-1"}}]}""", "remove eu-west-1/Orders")]
    [InlineData("TagResource", """{"ResourceArn":"arn:aws:dynamodb:us-east-1:000000000000:table/Orders","Tags":[{"Key":"a","Value":"b"}]}""",
        "update us-east-1/Orders")]
    [InlineData("CreateBackup", $$"""{{{Orders}},"BackupName":"copy"}""", "copy us-east-1/Orders")]
    [InlineData(
        "RestoreTableToPointInTime", """{"SourceTableName":"Orders","TargetTableName":"Copy","UseLatestRestorableTime":true}""",
        "create us-east-1/Copy, update us-east-1/Copy")]
    [InlineData(
        "ImportTable", $$$"""{"S3BucketSource":{"S3Bucket":"missing"},"InputFormat":"CSV","TableCreationParameters":{"TableName":"Imported",{{{Shape}}} }}""",
        "create us-east-1/Imported, remove us-east-1/Imported")]
    [InlineData("DeleteTable", $"{{{Orders}}}", "remove us-east-1/Orders")]
    public async Task Hooks_run_for_every_cause(string operation, string request, string expected)
    {
        using var buckets = new TemporaryFolder();
        var hook = new RecordingHook();
        await using var database = await TestDatabase.OpenAsync(
            StoreKind.Memory, options => TestFeature.Adding(hook)(options) with { BucketsFolder = buckets.Path });
        await database.CreateTableAsync("Orders (pk S)");
        await database.CallAsync("UpdateContinuousBackups", $$$"""{ {{{Orders}}},"PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":true}}""");
        await database.CallAsync("UpdateTable", $$$"""{ {{{Orders}}},"ReplicaUpdates":[{"Create":{"RegionName":"eu-west-1"}}]}""");
        await database.SettleAsync();
        hook.Events.Clear();

        await database.CallAsync(operation, request);
        await database.SettleAsync();

        string[] events = expected.Split(", ");
        Assert.Equal(events, hook.Events.Intersect(events));
    }

    [Fact]
    public async Task A_hook_that_refuses_leaves_nothing_behind()
    {
        await using var database = await TestDatabase.OpenAsync(StoreKind.Memory, TestFeature.Adding(new RefusingHook()));

        var answer = await database.SendAsync("CreateTable", $$"""{{{Orders}},{{Shape}}}""");

        Assert.Equal("No new tables", answer.Message);
        var stored = await database.Store.ReadEverythingAsync().ToListAsync(TestContext.Current.CancellationToken);
        Assert.Equal(Stator.Features.Maintenance.StoredAccount.Key, Assert.Single(stored).Key);
    }

    [Fact]
    public async Task Encryption_reads_no_table_while_nothing_changes()
    {
        await using var database = await TestDatabase.OpenAsync(StoreKind.Memory, options => options with { MasterKey = new(new byte[MasterKey.Bytes]) });
        for (int table = 0; table < 30; table++) await database.CreateTableAsync($"Table{table} (pk S)");
        await database.SettleAsync();
        long before = database.Store.KeysScanned;

        database.Time.Advance(TimeSpan.FromMinutes(2));
        await database.Database.RunDueWorkAsync();

        Assert.InRange(database.Store.KeysScanned - before, 0, 29);
    }

    private sealed class RefusingHook : ITableHook
    {
        public ValueTask<TableDefinition> OnCreatingAsync(TableDefinition table, CatalogChange change) => throw ApiException.Validation("No new tables");
    }

    private sealed class RecordingHook : ITableHook
    {
        public List<string> Events { get; } = [];

        public ValueTask<TableDefinition> OnCreatingAsync(TableDefinition table, CatalogChange change) => Record("create", table, change);

        public ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change) => Record("update", update.After, change);

        public async ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change) => await Record("remove", table, change);

        public void OnCopying(TableDefinition table, Space copy, CatalogChange change) => change.AfterCommit(() => Events.Add(NameOf("copy", table)));

        private static string NameOf(string verb, TableDefinition table) => $"{verb} {table.Region}/{table.Name}";

        private ValueTask<TableDefinition> Record(string verb, TableDefinition table, CatalogChange change)
        {
            change.AfterCommit(() => Events.Add(NameOf(verb, table)));
            return new(table);
        }
    }
}
