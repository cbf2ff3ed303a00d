using Stator.Features.Maintenance;
using Stator.Storage;

namespace Stator.Tests.Maintenance;

public sealed class AccountTests
{
    private const string Account = "123456789012";
    private const string Arn = $"arn:aws:dynamodb:us-east-1:{Account}:table/Things";

    [Theory]
    [MemberData(nameof(TestStorage.Kinds), MemberType = typeof(TestStorage))]
    public async Task A_new_database_keeps_its_account_and_names_everything_by_it(StoreKind kind)
    {
        await using var database = await TestDatabase.OpenAsync(kind, options => options with { Account = Account });
        await using var other = await TestDatabase.OpenAsync();
        await database.RestartAsync(options => options);

        var created = await database.CreateTableAsync("""
            Things (pk S) {"SSESpecification":{"Enabled":true},"StreamSpecification":{"StreamEnabled":true,"StreamViewType":"KEYS_ONLY"}}
            """);
        var backup = await database.CallAsync("CreateBackup", $$"""{"TableName":"{{Arn}}","BackupName":"first"}""");
        await database.CallAsync("DescribeBackup", $$"""{"BackupArn":"{{backup["BackupDetails"]!["BackupArn"]}}"}""");

        Assert.Equal(Arn, (string?)created["TableDescription"]!["TableArn"]);
        Assert.DoesNotContain(":000000000000:", $"{created}{backup}");
        var foreign = await database.SendAsync("ListTagsOfResource", """{"ResourceArn":"arn:aws:dynamodb:us-east-1:000000000000:table/Things"}""");
        Assert.Equal("AccessDeniedException", foreign.ErrorCode);
        Assert.Contains(":000000000000:", $"{await other.CreateTableAsync("Things (pk S)")}");
    }

    [Fact]
    public async Task Another_account_is_refused()
    {
        await using var store = new MemoryStore();
        await StoredAccount.SettleAsync(store, wanted: null);

        var refusal = await Assert.ThrowsAsync<StoreException>(async () => await Database.OpenAsync(store, new() { Account = Account }));

        Assert.Contains($"belongs to account 000000000000, and cannot be moved to {Account}", refusal.Message);
    }

    [Fact]
    public async Task A_database_that_recorded_no_account_has_the_default()
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Things (pk S)");
        var commit = new Commit();
        commit.Delete(StoredAccount.Key);
        await database.Store.CommitAsync(commit);

        await Assert.ThrowsAsync<StoreException>(async () => await StoredAccount.SettleAsync(database.Store, Account));
        Assert.Equal("000000000000", await StoredAccount.SettleAsync(database.Store, wanted: null));
    }

    [Theory]
    [InlineData(Account, Account)]
    [InlineData(null, "000000000000")]
    public async Task A_load_takes_the_account_of_its_dump(string? recorded, string expected)
    {
        await using MemoryStore source = new(), target = new();
        var commit = new Commit();
        commit.Put(StoreKey.Named(Spaces.New(), "data"), [1]);
        if (recorded is not null) await StoredAccount.SettleAsync(source, recorded);
        await source.CommitAsync(commit);
        await StoredAccount.SettleAsync(target, "999999999999");

        await new DumpLoader(target).LoadAsync(await source.ReadEverythingAsync().ToListAsync(TestContext.Current.CancellationToken), [7]);

        Assert.Equal(expected, await StoredAccount.SettleAsync(target, wanted: null));
    }
}
