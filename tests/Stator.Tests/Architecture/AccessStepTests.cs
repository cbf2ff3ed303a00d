using System.Text;
using System.Text.Json.Nodes;
using Stator.Engine.Access;
using Stator.Engine.Tables;
using Stator.Features.ApplicationScaling;
using Stator.Model;
using Stator.Protocol;
using Stator.Server.Http;
using Stator.Storage;
using Stator.Tests.Behaviour;

namespace Stator.Tests.Architecture;

/// <summary>Rules decide on what operations declare, so the declarations must be true.</summary>
public sealed class AccessStepTests
{
    private const string KeyA = """{"pk":{"S":"a"},"sk":{"S":"1"}}""";

    public static TheoryData<string> Scripts => [.. BehaviourTests.ScriptPaths];

    [Theory]
    [MemberData(nameof(Scripts))]
    public async Task No_request_touches_more_than_it_declared(string script)
    {
        var audit = new Audit();
        await using var database = await TestDatabase.OpenAsync(StoreKind.Memory, TestFeature.Adding(audit));
        database.Store.BeforeCommit = audit.OnCommit;

        await ScriptRun.VerifyAsync(database, Path.Combine(Repository.TestData, script));

        Assert.Empty(audit.Faults);
    }

    [Theory]
    [InlineData("ListTables", "{}", "Read ListTables")]
    [InlineData("DeleteTable", """{"TableName":"Missing"}""", "Write DeleteTable Missing")]
    [InlineData("GetItem", $$"""{"TableName":"Orders","Key":{{KeyA}},"ProjectionExpression":"note.text1"}""", "Read GetItem Orders [a] note,pk,sk")]
    [InlineData(
        "UpdateItem", $$"""{"TableName":"Orders","Key":{{KeyA}},"UpdateExpression":"SET x = y","ConditionExpression":"attribute_exists(z)"}""",
        "Write UpdateItem Orders [a] pk,sk,x,y,z")]
    [InlineData(
        "Query", """{"TableName":"Orders","IndexName":"ByOwner","KeyConditionExpression":"g = :g","ExpressionAttributeValues":{":g":{"S":"me"}}}""",
        "Read Query Orders/ByOwner [me] g *")]
    [InlineData("Scan", """{"TableName":"Orders","FilterExpression":"attribute_exists(x)"}""", "Read Scan Orders [any] x *")]
    [InlineData("Scan", """{"TableName":"Orders","Select":"COUNT"}""", "Read Scan Orders [any] ")]
    [InlineData("GetItem", $$"""{"TableName":"Orders","Key":{{KeyA}}}""", "Read GetItem Orders [a] pk,sk *")]
    [InlineData("DeleteItem", $$"""{"TableName":"Orders","Key":{{KeyA}},"ReturnValues":"ALL_OLD"}""", "Write DeleteItem Orders [a] pk,sk *")]
    [InlineData(
        "ExecuteStatement", """{"Statement":"DELETE FROM Orders WHERE pk = 'a' AND sk = '1'","ReturnValuesOnConditionCheckFailure":"ALL_OLD"}""",
        "Write PartiQLDelete Orders [a] pk,sk *")]
    [InlineData(
        "TransactWriteItems",
        $$$"""
        {"TransactItems":[{"Delete":{"TableName":"Orders","Key":{{{KeyA}}} }},
            {"ConditionCheck":{"TableName":"Orders","Key":{"pk":{"S":"b"},"sk":{"S":"1"}},"ConditionExpression":"attribute_exists(x)"}}]}
        """,
        "Write DeleteItem Orders [a] pk,sk; Write ConditionCheckItem Orders [b] pk,sk,x")]
    [InlineData("ExecuteStatement", """{"Statement":"SELECT x FROM Orders WHERE pk IN ['a', 'b']"}""", "Read PartiQLSelect Orders [a,b] pk,x")]
    [InlineData("ExecuteStatement", """{"Statement":"SELECT * FROM Orders WHERE pk = 'a' OR x = 1"}""", "Read PartiQLSelect Orders [any] pk,x *")]
    [InlineData("ExecuteStatement", """{"Statement":"UPDATE Orders SET x = 1 WHERE pk = 'a' AND sk = '1'"}""", "Write PartiQLUpdate Orders [a] pk,sk,x")]
    [InlineData(
        "RestoreTableToPointInTime", """{"SourceTableName":"Orders","TargetTableName":"Copy","UseLatestRestorableTime":true}""",
        "Write RestoreTableToPointInTime Orders; Write RestoreTableToPointInTime Copy")]
    [InlineData(
        "UpdateTable", """{"TableName":"Orders","ReplicaUpdates":[{"Delete":{"RegionName":"eu-west-1"}}]}""",
        "Write UpdateTable Orders; Write DeleteTableReplica Orders in eu-west-1")]
    public async Task A_rule_is_told_the_action_resource_keys_and_attributes(string operation, string request, string expected)
    {
        var rule = new Rule(_ => null);
        await using var database = await TestDatabase.OpenAsync(StoreKind.Memory, TestFeature.Adding(rule));
        await database.CreateTableAsync("Orders (pk S, sk S) global ByOwner (g S) ALL");
        var table = (await database.Engine.Catalog.FindAsync(new TableAddress(TestDatabase.DefaultRegion, "Orders")))!;
        rule.Seen.Clear();

        await database.SendAsync(operation, request);

        Assert.Equal(expected, string.Join("; ", rule.Seen.Select(access => Describe(access, table))));
    }

    [Fact]
    public async Task A_refused_access_stops_a_whole_batch_write_and_one_statement_of_a_PartiQL_batch()
    {
        var rule = new Rule(access => access is { Resource: "Secret", Items: not null } ? RequestErrors.ReadOnlyCaller(access.Action) : null);
        await using var database = await TestDatabase.OpenAsync(StoreKind.Memory, TestFeature.Adding(rule));
        await database.CreateTableAsync("Plain (pk S)");
        await database.CreateTableAsync("Secret (pk S)");
        const string Put = """[{"PutRequest":{"Item":{"pk":{"S":"put"}}}}]""";

        var batch = await database.SendAsync("BatchWriteItem", $$$"""{"RequestItems":{"Plain":{{{Put}}},"Secret":{{{Put}}}}}""");
        var statements = await database.CallAsync(
            "BatchExecuteStatement",
            """{"Statements":[{"Statement":"INSERT INTO Plain VALUE {'pk':'inserted'}"},{"Statement":"INSERT INTO Secret VALUE {'pk':'inserted'}"}]}""");

        Assert.Equal("AccessDeniedException", batch.ErrorCode);
        Assert.Equal([null, "AccessDenied"], statements["Responses"]!.AsArray().Select(response => (string?)response!["Error"]?["Code"]));
        Assert.Equal(["inserted"], (await database.ReadAllAsync("Scan", """{"TableName":"Plain"}""")).Select(item => (string?)item["pk"]!["S"]));
        Assert.Equal(0, (int)(await database.CallAsync("DescribeTable", """{"TableName":"Secret"}"""))["Table"]!["ItemCount"]!);
    }

    [Theory]
    [InlineData("SELECT * FROM Orders", 200)]
    [InlineData("DELETE FROM Orders WHERE pk = 'a'", 503)]
    public async Task A_server_that_is_short_of_memory_tells_a_statement_that_reads_from_one_that_writes(string statement, int status)
    {
        await using var database = await TestDatabase.OpenAsync();
        await database.CreateTableAsync("Orders (pk S)");
        using var memory = new RequestMemory(budgetMegabytes: 128);
        using var unread = new RequestMemory.Lease(memory);
        unread.TryCoverResponse(64 * 1024 * 1024);
        using var lease = new RequestMemory.Lease(memory);
        using var reply = new Reply();

        byte[] body = Encoding.UTF8.GetBytes($$"""{"Statement":"{{statement}}"}""");
        await database.Database.Dispatcher.DispatchAsync("DynamoDB_20120810.ExecuteStatement", body, new Caller("us-east-1", "localhost"), reply, lease);

        Assert.Equal(status, reply.Status);
    }

    private static string Describe(RequestedAccess access, Table table)
    {
        string text = $"{access.Kind} {access.Action} {access.Resource}{(access.Index is null ? "" : $"/{access.Index}")}".TrimEnd();
        if (access.Region is not null) text += $" in {access.Region}";
        if (access.Items is not { } items) return text;
        var layout = access.Index is null ? table.Layout : table.Indexes.Single(each => each.Name == access.Index).Layout;
        var partitions = items.KeysIn(layout)?.Select(key => (string)JsonNode.Parse($"{key}")![layout.Attributes[0].Name]!["S"]!);
        string attributes = string.Join(',', items.Attributes.Distinct().Order());
        return $"{text} [{string.Join(',', (partitions ?? ["any"]).Order())}] {attributes}{(items.ReturnsWholeItems ? " *" : "")}";
    }

    private sealed class Rule(Func<RequestedAccess, ApiException?> verdict) : IAccessRule
    {
        public List<RequestedAccess> Seen { get; } = [];

        public ValueTask<ApiException?> CheckAccessAsync(ApiCall call, RequestedAccess access)
        {
            Seen.Add(access);
            return new(verdict(access));
        }
    }

    /// <summary>Compares what each request does with what it declared.</summary>
    private sealed class Audit : IAccessRule, IAccessObserver, ITableHook
    {
        /// <summary>Set for the length of a request, and so not for background work.</summary>
        private readonly AsyncLocal<List<RequestedAccess>?> _declared = new();
        private readonly AsyncLocal<string?> _region = new();

        public List<string> Faults { get; } = [];

        public ApiException? CheckOperation(Caller caller, string operation, OperationKind kind)
        {
            _declared.Value = [];
            _region.Value = caller.Region;
            return null;
        }

        public ValueTask<ApiException?> CheckAccessAsync(ApiCall call, RequestedAccess access)
        {
            _declared.Value!.Add(access);
            return default;
        }

        public Task OnCommit(Commit commit)
        {
            if (_declared.Value is { } declared && !declared.Exists(access => access.Kind == AccessKind.Write))
            {
                Faults.Add($"{declared.FirstOrDefault()?.Action} declared no write, and committed.");
            }
            return Task.CompletedTask;
        }

        public ValueTask<TableDefinition> OnCreatingAsync(TableDefinition table, CatalogChange change)
        {
            RequireDeclared("created", table, IsInRegionOf);
            return new(table);
        }

        /// <remarks>The other replicas follow a change by themselves, and so the region is not compared.</remarks>
        public ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change)
        {
            RequireDeclared("changed", update.After, (_, _) => true);
            return new(update.After);
        }

        public ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change)
        {
            RequireDeclared("removed", table, IsInRegionOf);
            return default;
        }

        public void OnServed(in TableAccess access, ConsumedCapacity used)
        {
            var served = access;
            if (!_declared.Value!.Exists(declared => Covers(declared, served))) Faults.Add($"{served.Kind} of {served.Key} was not declared.");
        }

        private bool IsInRegionOf(RequestedAccess access, TableDefinition table) => (access.Region ?? _region.Value) == table.Region;

        private void RequireDeclared(string verb, TableDefinition table, Func<RequestedAccess, TableDefinition, bool> isPlaced)
        {
            bool Names(RequestedAccess access) =>
                access.Resource == table.Name || $"{access.Resource}/".Contains($":table/{table.Name}/", StringComparison.Ordinal)
                || ScalableTarget.AllOf(table).Any(target => target.Name.ArnResource == access.OwnResource);
            if (_declared.Value is not { } declared) return;
            if (declared.Exists(access => access.Kind == AccessKind.Write && Names(access) && isPlaced(access, table))) return;
            Faults.Add($"{declared.FirstOrDefault()?.Action} {verb} {table.Arn}, and did not declare it.");
        }

        /// <remarks>The repeat of a transaction reads what the transaction declared it would write.</remarks>
        private static bool Covers(RequestedAccess declared, TableAccess served)
        {
            var (table, layout) = (served.Table.Definition, served.Index?.Layout ?? served.Table.Layout);
            bool SharesPartition(Item key) => layout.Key.Partition.All(attribute => key[attribute.Name]?.Equals(served.Key?[attribute.Name]) == true);
            return (declared.Resource == table.Name || declared.Resource == table.Arn)
                && declared.Index == served.Index?.Name
                && (declared.Kind == AccessKind.Write || served.Kind == AccessKind.Read)
                && declared.Items!.KeysIn(layout)?.Any(SharesPartition) != false;
        }
    }
}
