using System.Collections.Immutable;
using System.Text.Json.Nodes;
using Stator.Engine.ChangeLog;
using Stator.Engine.Tables;
using Stator.Features.Backups;
using Stator.Storage;

namespace Stator.Tests.History;

/// <summary>Backups and restores hold one instant of their table, whatever happens while they run.</summary>
public sealed class SnapshotTests
{
    /// <summary>More batches than a request runs before it is answered.</summary>
    private const int ManyKeys = (4 * Snapshots.BatchItems) + 100;

    public static TheoryData<StoreKind> Stores => TestStorage.Kinds;

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task Restores_to_many_instants_of_a_random_history_equal_the_model(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        var table = await ModelTable.CreateAsync(database, keys: 40, seed: 7);
        await table.EnableRecoveryAsync();
        List<(DateTimeOffset Time, ImmutableSortedDictionary<int, int> Contents)> history = [];
        var random = new Random(7);
        for (int instant = 0; instant < 25; instant++)
        {
            await table.ChangeAsync(times: random.Next(8));
            history.Add((database.Time.GetUtcNow(), table.Contents));
            await database.AdvanceAsync(TimeSpan.FromMilliseconds(random.Next(2) == 0 ? 1 : random.Next(1, 86_400_000)));
        }
        await database.RestartAsync();
        database.BeforeEachJobStep(_ => table.ChangeAsync(times: 2));

        foreach (var (index, (time, contents)) in history.Index())
        {
            await RestoreAsync(database, $"Copy{index}", time);
            await database.SettleAsync();
            await ModelTable.AssertHoldsAsync(database, $"Copy{index}", contents);
        }
        await ModelTable.AssertHoldsAsync(database, ModelTable.Name, table.Contents);
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_backup_and_its_restore_survive_writes_restarts_and_the_deletion_of_the_table(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        var table = await ModelTable.CreateAsync(database, ManyKeys);
        var expected = table.Contents;
        database.BeforeEachJobStep(_ => table.ChangeAsync(times: 20));

        var created = await database.CallAsync("CreateBackup", $$"""{"TableName":"{{ModelTable.Name}}","BackupName":"first"}""");
        string backup = $$"""{"BackupArn":"{{created["BackupDetails"]!["BackupArn"]}}","TargetTableName":"Copy"}""";
        Assert.Equal("BackupInUseException", (await database.SendAsync("DeleteBackup", backup)).ErrorCode);
        Assert.Equal("BackupInUseException", (await database.SendAsync("RestoreTableFromBackup", backup)).ErrorCode);
        await database.RestartAsync();
        await table.ChangeAsync(times: 20);
        await database.CallAsync("DeleteTable", $$"""{"TableName":"{{ModelTable.Name}}"}""");
        await ModelTable.CreateAsync(database, keys: 5);
        await database.AdvanceAsync(TimeSpan.FromDays(2));
        var source = (await database.CallAsync("DescribeBackup", backup))["BackupDescription"]!["SourceTableDetails"]!;
        Assert.Equal(ManyKeys, (int)source["ItemCount"]!);

        await database.CallAsync("RestoreTableFromBackup", backup);
        Assert.Equal("BackupInUseException", (await database.SendAsync("DeleteBackup", backup)).ErrorCode);
        Assert.Equal("TableInUseException", (await database.SendAsync("RestoreTableFromBackup", backup)).ErrorCode);
        Assert.Equal("ResourceNotFoundException", (await database.SendAsync("Scan", """{"TableName":"Copy"}""")).ErrorCode);
        await database.RestartAsync();
        await database.SettleAsync();

        await ModelTable.AssertHoldsAsync(database, "Copy", expected);
        await database.CallAsync("DeleteBackup", backup);
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Theory]
    [InlineData("DeleteTable", "")]
    [InlineData("UpdateContinuousBackups", ""","PointInTimeRecoverySpecification":{"PointInTimeRecoveryEnabled":false}""")]
    public async Task A_running_restore_keeps_the_history_that_it_needs(string operation, string members)
    {
        await using var database = await TestDatabase.OpenAsync();
        var table = await ModelTable.CreateAsync(database, ManyKeys);
        await table.EnableRecoveryAsync();
        var (time, expected) = (database.Time.GetUtcNow(), table.Contents);
        await database.AdvanceAsync(TimeSpan.FromSeconds(1));
        await table.ChangeAsync(times: 2 * Snapshots.BatchItems);

        await RestoreAsync(database, "Copy", time);
        await database.CallAsync(operation, $$"""{"TableName":"{{ModelTable.Name}}"{{members}}}""");
        await database.AdvanceAsync(TimeSpan.FromDays(40));

        await ModelTable.AssertHoldsAsync(database, "Copy", expected);
        await ModelTable.AssertNothingLeaksAsync(database);
    }

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task History_older_than_the_recovery_period_is_trimmed(StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        var table = await ModelTable.CreateAsync(database, keys: 20);
        await table.EnableRecoveryAsync(days: 1);
        await table.ChangeAsync(times: 20);
        var (expected, oldChanges) = (table.Contents, table.Changes);
        await database.AdvanceAsync(TimeSpan.FromHours(2));
        await table.ChangeAsync(times: 20);

        await database.AdvanceAsync(TimeSpan.FromHours(23));

        var definition = (await database.Engine.Catalog.FindAsync(new TableAddress(TestDatabase.DefaultRegion, ModelTable.Name)))!.Definition;
        var entries = await database.Store.ReadBatchAsync(KeyRange.Of(definition.Log.Id));
        Assert.Equal(table.Changes - oldChanges, entries.Count(entry => !LogEntry.IsTrimMarkAt(entry.Key)));
        await RestoreAsync(database, "Copy", database.Time.GetUtcNow().AddDays(-1));
        await database.SettleAsync();
        await ModelTable.AssertHoldsAsync(database, "Copy", expected);
    }

    private static Task<JsonObject> RestoreAsync(TestDatabase database, string target, DateTimeOffset time) => database.CallAsync(
        "RestoreTableToPointInTime",
        new JsonObject { ["SourceTableName"] = ModelTable.Name, ["TargetTableName"] = target, ["RestoreDateTime"] = time.ToUnixTimeMilliseconds() / 1000m }
            .ToJsonString());
}
