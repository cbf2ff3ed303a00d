using System.Text.Json.Nodes;
using Stator.ItemFiles;
using static Stator.Server.Seeding.JsonNodes;

namespace Stator.Server.Seeding;

/// <summary>
/// Turns a template's resources into plans. Global and simple tables are first restated as an
/// <c>AWS::DynamoDB::Table</c>.
/// </summary>
internal sealed class TemplateTables
{
    private const string Table = "AWS::DynamoDB::Table";
    private const string GlobalTable = "AWS::DynamoDB::GlobalTable";
    private const string SimpleTable = "AWS::Serverless::SimpleTable";

    /// <summary>
    /// Properties for things outside DynamoDB. They are not evaluated, as they mostly refer to other resources.
    /// </summary>
    private static readonly string[] OutsideProperties =
    [
        "KinesisStreamSpecification", "ImportSourceSpecification", "ResourcePolicy", "ReplicaStreamSpecification",
        "KMSMasterKeyId",
    ];

    private static readonly string[] TableProperties =
    [
        .. ApiDefinitions.CommonMembers, "TableName", "GlobalSecondaryIndexes", "StreamSpecification", "SSESpecification",
        "TimeToLiveSpecification", "PointInTimeRecoverySpecification", "ContributorInsightsSpecification",
    ];

    private readonly Template _template;
    private readonly SortedSet<string> _omissions = new(StringComparer.Ordinal);

    private TemplateTables(Template template) => _template = template;

    public static bool IsTable(JsonNode? resource) => resource.At("Type").Text() is Table or GlobalTable or SimpleTable;

    public static IEnumerable<TablePlan> In(Template template)
    {
        foreach ((string id, JsonNode? resource) in template.Resources)
        {
            TablePlan? plan = null;
            try
            {
                if (IsTable(resource) && template.IsCreated(resource))
                {
                    plan = new TemplateTables(template).PlanOf(id, resource);
                }

                if (resource is JsonArray loop && loop.ToJsonString().Contains("Table\"", StringComparison.Ordinal))
                {
                    throw new ItemFileException("Tables in a loop are not supported.");
                }
            }
            catch (ItemFileException fault)
            {
                throw new ItemFileException($"In {FileErrors.Printable(id)}: {fault.Message}");
            }

            if (plan is not null) yield return plan;
        }
    }

    private static JsonObject FromSimpleTable(JsonObject table)
    {
        JsonNode name = table["PrimaryKey"].At("Name") ?? "id";
        string type = table["PrimaryKey"].At("Type").Text() ?? "String";
        if (type is "String" or "Number" or "Binary") type = type[..1];
        static JsonArray ListOf(JsonObject tags) =>
            new([.. tags.Select(tag => Object(("Key", tag.Key), ("Value", tag.Value)))]);
        return Object(
        [
            .. table.Select(member => (member.Key, member.Value)).Where(member => member.Key is not ("PrimaryKey" or "Tags")),
            ("KeySchema", new JsonArray(Object(("AttributeName", name), ("KeyType", "HASH")))),
            ("AttributeDefinitions", new JsonArray(Object(("AttributeName", name), ("AttributeType", type)))),
            ("BillingMode", table["ProvisionedThroughput"] is null ? "PAY_PER_REQUEST" : "PROVISIONED"),
            ("Tags", table["Tags"] is JsonObject tags ? ListOf(tags) : null),
        ]);
    }

    /// <summary>
    /// A global table gives its write capacity once, and its read capacity for each replica. Auto scaling starts at its
    /// minimum.
    /// </summary>
    private static IEnumerable<(string Name, JsonNode? Value)> ThroughputOf(JsonNode? shared, JsonNode? replica)
    {
        JsonNode? read = replica.At("ReadProvisionedThroughputSettings") ?? shared.At("ReadProvisionedThroughputSettings");
        JsonNode? write = shared.At("WriteProvisionedThroughputSettings");
        JsonObject provisioned = Object(
            ("ReadCapacityUnits", read.At("ReadCapacityUnits") ?? read.At("ReadCapacityAutoScalingSettings").At("MinCapacity")),
            ("WriteCapacityUnits", write.At("WriteCapacityAutoScalingSettings").At("MinCapacity")));

        JsonNode? readCap = replica.At("ReadOnDemandThroughputSettings") ?? shared.At("ReadOnDemandThroughputSettings");
        JsonObject caps = Object(
            ("MaxReadRequestUnits", readCap.At("MaxReadRequestUnits")),
            ("MaxWriteRequestUnits", shared.At("WriteOnDemandThroughputSettings").At("MaxWriteRequestUnits")));
        return
        [
            ("ProvisionedThroughput", provisioned.Count > 0 ? provisioned : null),
            ("OnDemandThroughput", caps.Count > 0 ? caps : null),
        ];
    }

    /// <summary>The table as its replica in the server's region has it, or else as its first does.</summary>
    private JsonObject FromGlobalTable(JsonObject table)
    {
        JsonNode?[] replicas = [.. table["Replicas"].Elements()];
        JsonNode? replica = Array.Find(replicas, each => each.At("Region").Text() == _template.Region)
            ?? replicas.FirstOrDefault();
        return Merged(table, replica, ("GlobalSecondaryIndexes", table["GlobalSecondaryIndexes"].Map(MergedIndex)));

        JsonObject MergedIndex(JsonNode? index)
        {
            string? name = index.At("IndexName").Text();
            IEnumerable<JsonNode?> replicaIndexes = replica.At("GlobalSecondaryIndexes").Elements();
            return Merged(index, replicaIndexes.FirstOrDefault(each => each.At("IndexName").Text() == name));
        }
    }

    /// <summary>
    /// One table or index, from what all replicas share and one replica's own settings. The overrides win.
    /// </summary>
    private static JsonObject Merged(JsonNode? shared, JsonNode? own, params (string Name, JsonNode? Value)[] overrides)
    {
        static bool IsOnlyForGlobalTables(string name) =>
            name is "Replicas" or "Region" || name.EndsWith("ThroughputSettings", StringComparison.Ordinal);

        IEnumerable<(string Name, JsonNode? Value)> written = new[] { shared, own }
            .OfType<JsonObject>()
            .SelectMany(members => members)
            .Select(member => (member.Key, member.Value));
        return Object(overrides
            .Concat(ThroughputOf(shared, own))
            .Concat(written)
            .Where(member => !IsOnlyForGlobalTables(member.Name)));
    }

    /// <summary>A copy without the properties that are about other services, at any depth.</summary>
    private JsonNode? WithoutOutsideProperties(JsonNode? node)
    {
        if (node is JsonArray elements) return new JsonArray([.. elements.Select(WithoutOutsideProperties)]);
        if (node is not JsonObject members) return node?.DeepClone();
        _omissions.UnionWith(OutsideProperties.Where(members.ContainsKey).Select(name => $"its {name}"));
        return Object(members
            .Where(member => !OutsideProperties.Contains(member.Key))
            .Select(member => (member.Key, WithoutOutsideProperties(member.Value))));
    }

    private TablePlan PlanOf(string id, JsonNode? resource)
    {
        string? type = resource.At("Type").Text();
        JsonObject written = resource.At("Properties")?.DeepClone() as JsonObject ?? [];
        if (type == SimpleTable)
        {
            written["SSESpecification"] ??= _template.Globals.At("SimpleTable").At("SSESpecification")?.DeepClone();
        }

        JsonObject given = _template.Evaluate(WithoutOutsideProperties(written)) as JsonObject ?? [];
        JsonObject table = type switch
        {
            GlobalTable => FromGlobalTable(given),
            SimpleTable => FromSimpleTable(given),
            _ => given,
        };

        JsonNode? streamView = table["StreamSpecification"].At("StreamViewType");
        TablePlan plan = new(_template.Source, Object(
        [
            ("TableName", _template.TableNameOf(id)),
            .. table.Members(ApiDefinitions.CommonMembers),
            .. table.Members("GlobalSecondaryIndexes"),
            ("StreamSpecification", streamView is null ? null : Object(("StreamEnabled", true), ("StreamViewType", streamView))),
            ("SSESpecification", IsOn(table["SSESpecification"], "SSEEnabled") ? ApiDefinitions.KmsEncryption(key: null) : null),
        ]));
        AddSettings(plan, table);
        if (type == GlobalTable)
        {
            plan.Replicas.AddRange(given["Replicas"].Elements().Select(replica => (replica.At("Region").Text() ?? "", KeyId: (string?)null)));
        }

        // CloudFormation gains properties faster than Stator, so an unknown one is reported and not refused.
        IEnumerable<string> unknown = table.Select(member => member.Key).Except(TableProperties);
        _omissions.UnionWith(unknown.Select(name => $"its {FileErrors.Printable(name)}"));
        plan.Omissions.AddRange(_omissions);
        return plan;
    }

    private static bool IsOn(JsonNode? specification, string name)
    {
        if (specification.At(name) is not { } value) return false;
        return value.Truth() ?? throw new ItemFileException($"{name} must be true or false.");
    }

    private static void AddSettings(TablePlan plan, JsonObject table)
    {
        if (IsOn(table["TimeToLiveSpecification"], "Enabled"))
        {
            plan.Then("UpdateTimeToLive", table.Members("TimeToLiveSpecification"));
        }

        if (IsOn(table["PointInTimeRecoverySpecification"], "PointInTimeRecoveryEnabled"))
        {
            plan.Then("UpdateContinuousBackups", table.Members("PointInTimeRecoverySpecification"));
        }

        foreach (JsonNode? owner in table["GlobalSecondaryIndexes"].Elements().Prepend(table))
        {
            JsonNode? insights = owner.At("ContributorInsightsSpecification");
            if (!IsOn(insights, "Enabled")) continue;
            plan.Then(
                "UpdateContributorInsights",
                [
                    .. owner.Members("IndexName"),
                    ("ContributorInsightsAction", "ENABLE"),
                    ("ContributorInsightsMode", insights.At("Mode")),
                ]);
        }
    }
}
