using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Features.Policies;
using Stator.Protocol;

namespace Stator.Tests.Policies;

/// <summary>What is remembered from one request must never decide another that differs.</summary>
/// <remarks>Each test is allowed first, since a denial is always judged again without the cache.</remarks>
public sealed class NarrowingTests
{
    private const string Arn = "arn:aws:dynamodb:us-east-1:000000000000:table/Orders";
    private const string Denied = "AccessDeniedException";
    private const string Get = """{"TableName":"Orders","Key":{"pk":{"S":"alice"}}}""";

    [Theory]
    [InlineData("{`DateLessThan`:{`aws:CurrentTime`:`2026-01-01T12:00:01Z`}}")]
    [InlineData("{`NumericLessThan`:{`aws:EpochTime`:`1767268801`}}")]
    [InlineData("{`StringEquals`:{`aws:PrincipalTag/until`:`${aws:EpochTime}`}}")]
    public async Task The_time_is_read_for_each_request(string condition)
    {
        await using var database = await OpenAsync();
        var user = UserWith(condition);

        Assert.Null(await ErrorAsync(database, user));
        database.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(Denied, await ErrorAsync(database, user));
    }

    [Theory]
    [InlineData("{`StringEquals`:{`dynamodb:LeadingKeys`:`${aws:username}`}}", """{"TableName":"Orders","Key":{"pk":{"S":"bob"}}}""")]
    [InlineData("{`StringEquals`:{`dynamodb:Attributes`:`pk`}}", """{"TableName":"Orders","Key":{"pk":{"S":"alice"}},"ProjectionExpression":"a"}""")]
    [InlineData("{`StringLike`:{`dynamodb:Select`:`ALL*`}}", """{"TableName":"Orders","Key":{"pk":{"S":"alice"}},"ProjectionExpression":"a"}""")]
    [InlineData("{`IpAddress`:{`aws:SourceIp`:`127.0.0.1`}}", Get)]
    [InlineData("{`Bool`:{`aws:SecureTransport`:true}}", Get)]
    public async Task So_are_its_members_and_its_connection(string condition, string other)
    {
        await using var database = await OpenAsync();
        var trusted = new Caller("us-east-1", "localhost") { Principal = UserWith(condition), Address = IPAddress.Loopback, UsesTls = true };
        var stranger = other == Get ? trusted with { Address = IPAddress.IPv6Loopback, UsesTls = false } : trusted;

        Assert.Null((await database.Database.SendAsync("GetItem", Encoding.UTF8.GetBytes(Get), trusted)).ErrorCode);
        Assert.Equal(Denied, (await database.Database.SendAsync("GetItem", Encoding.UTF8.GetBytes(other), stranger)).ErrorCode);
    }

    [Fact]
    public async Task A_variable_in_a_resource_follows_the_request()
    {
        await using var database = await OpenAsync();
        await database.CreateTableAsync("NONE (pk S)");
        await database.CallAsync("DescribeTable", """{"TableName":"NONE"}""");
        var user = Users.Named("alice", """{"Effect":"Allow","Action":"*","Resource":"arn:aws:dynamodb:*:*:table/${dynamodb:ReturnConsumedCapacity}"}""");

        Assert.Null(await ErrorAsync(database, user, "Scan", """{"TableName":"NONE"}"""));
        Assert.Equal(Denied, await ErrorAsync(database, user, "Scan", """{"TableName":"NONE","ReturnConsumedCapacity":"TOTAL"}"""));
    }

    [Fact]
    public async Task An_allowance_does_not_spread_to_another_action_index_region_or_reloaded_user()
    {
        await using var database = await OpenAsync();
        await database.CreateTableAsync("Orders (pk S)", "eu-west-1");
        await database.CallAsync("DescribeTable", """{"TableName":"Orders"}""", "eu-west-1");
        var user = Users.Named("alice", $$"""{"Effect":"Allow","Action":"dynamodb:Scan","Resource":"{{Arn}}"}""");
        var reloaded = Users.Named("alice", $$"""{"Effect":"Allow","Action":"dynamodb:Query","Resource":"{{Arn}}"}""");
        const string Scan = """{"TableName":"Orders"}""";

        Assert.Null(await ErrorAsync(database, user, "Scan", Scan));
        Assert.Equal(Denied, await ErrorAsync(database, user));
        Assert.Equal(Denied, await ErrorAsync(database, user, "Scan", """{"TableName":"Orders","IndexName":"ByG"}"""));
        Assert.Equal(Denied, (await database.Database.SendAsAsync(user, "Scan", Scan, "eu-west-1")).ErrorCode);
        Assert.Equal(Denied, await ErrorAsync(database, reloaded, "Scan", Scan));
    }

    [Fact]
    public async Task A_changed_tag_or_policy_holds_for_the_next_request()
    {
        await using var database = await OpenAsync();
        var user = UserWith("{`StringEquals`:{`aws:ResourceTag/owner`:`${aws:username}`}}");
        string denial = Users.Document("""{"Effect":"Deny","Principal":"*","Action":"dynamodb:GetItem","Resource":"*"}""");
        async Task ExpectAsync(string? error, string operation, object request)
        {
            await database.CallAsync(operation, JsonSerializer.Serialize(request));

            // The first request after a change finds no cached definition, the second fills the cache and the third uses it.
            for (int repeat = 0; repeat < 3; repeat++) Assert.Equal(error, await ErrorAsync(database, user));
        }

        static object Owner(string name) => new { ResourceArn = Arn, Tags = new[] { new { Key = "owner", Value = name } } };
        await ExpectAsync(null, "TagResource", Owner("alice"));
        await ExpectAsync(Denied, "TagResource", Owner("bob"));
        await ExpectAsync(null, "TagResource", Owner("alice"));
        await ExpectAsync(Denied, "PutResourcePolicy", new { ResourceArn = Arn, Policy = denial });
        await ExpectAsync(null, "DeleteResourcePolicy", new { ResourceArn = Arn });
        await database.CallAsync("DeleteTable", """{"TableName":"Orders"}""");
        await ExpectAsync(Denied, "CreateTable", TableDeclaration.ToRequest("Orders (pk S)"));
    }

    [Theory]
    [InlineData("table")]
    [InlineData("user")]
    public async Task An_entry_goes_with_its_table_or_its_user(string dropped)
    {
        await using var database = await OpenAsync();
        var (cache, table, user) = (new NarrowedPolicyCache(), await TableAsync(database), KeyedUser());

        var entry = AddEntry(cache, table, user, copies: dropped);

        // A weak table lets go of its entries only when it has been finalized, which takes more than one collection.
        for (int collection = 0; collection < 5 && entry.IsAlive; collection++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }

        Assert.False(entry.IsAlive);
        GC.KeepAlive((cache, table, user));
    }

    [Fact]
    public async Task The_cache_has_a_bound()
    {
        await using var database = await OpenAsync();
        var (cache, table, user) = (new NarrowedPolicyCache(), await TableAsync(database), KeyedUser());
        var policies = Narrow(table, user);

        for (int index = 0; index < NarrowedPolicyCache.MaxEntries; index++) cache.Add(table, user, "Query", $"{index}", policies);
        Assert.Same(policies, cache.Find(table, user, "Query", "0"));
        cache.Add(table, user, "Query", "last", policies);

        Assert.Null(cache.Find(table, user, "Query", "0"));
        Assert.Same(policies, cache.Find(table, user, "Query", "last"));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference AddEntry(NarrowedPolicyCache cache, Table table, RestrictedUser user, string copies)
    {
        if (copies == "table") table = new Table(table.Definition);
        else user = KeyedUser();
        var policies = Narrow(table, user);
        cache.Add(table, user, "GetItem", index: null, policies);
        return new WeakReference(policies);
    }

    private static NarrowedPolicies Narrow(Table table, RestrictedUser user)
    {
        using var response = new Utf8JsonWriter(Stream.Null);
        var call = new ApiCall(new Caller("us-east-1", "localhost") { Principal = user }, "000000000000", response);
        var access = new RequestedAccess("GetItem", AccessKind.Read, "Orders");
        var request = new RequestContext(call, access, ResourceName.Of(call, access), TimeProvider.System) { Holder = PolicyHolder.Of(table) };
        return new NarrowedPolicies(access.Action, request, user.Policy, ofResource: null);
    }

    private static RestrictedUser KeyedUser() => UserWith("{`StringEquals`:{`dynamodb:LeadingKeys`:`${aws:username}`}}");

    private static RestrictedUser UserWith(string condition)
    {
        string policy = ConditionTests.Document($"{{`Effect`:`Allow`,`Action`:`*`,`Resource`:`*`,`Condition`:{condition}}}");
        return new RestrictedUser("alice", Policy.OfIdentity(policy)) { Tags = new Dictionary<string, string> { ["until"] = "1767268800" } };
    }

    private static async Task<TestDatabase> OpenAsync()
    {
        var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Orders (pk S) global ByG (g S) KEYS_ONLY");

        // Policies are cached only for a table whose definition is.
        await TableAsync(database);
        return database;
    }

    private static async Task<Table> TableAsync(TestDatabase database) =>
        (await database.Engine.Catalog.FindAsync(new TableAddress("us-east-1", "Orders")))!;

    private static async Task<string?> ErrorAsync(TestDatabase database, Principal user, string operation = "GetItem", string json = Get) =>
        (await database.Database.SendAsAsync(user, operation, json)).ErrorCode;
}
