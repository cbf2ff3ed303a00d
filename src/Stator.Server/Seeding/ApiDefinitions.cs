using System.Text.Json.Nodes;
using Stator.ItemFiles;
using static Stator.Server.Seeding.JsonNodes;

namespace Stator.Server.Seeding;

/// <summary>
/// Tables as the API shows them: a CreateTable request, or the description that DescribeTable and CreateTable answer
/// with.
/// </summary>
internal static class ApiDefinitions
{
    public const string NotADefinition = "Expected a CreateTable request, a table's description or a CloudFormation template.";

    /// <summary>The members that a request and a CloudFormation table have in the same form.</summary>
    public static readonly string[] CommonMembers =
    [
        "AttributeDefinitions", "KeySchema", "BillingMode", "ProvisionedThroughput", "OnDemandThroughput", "WarmThroughput",
        "LocalSecondaryIndexes", "TableClass", "DeletionProtectionEnabled", "Tags",
    ];

    private static readonly string[] RequestMembers =
        [.. CommonMembers, "TableName", "GlobalSecondaryIndexes", "StreamSpecification", "SSESpecification"];

    public static bool IsDefinition(JsonNode? document) => TableIn(document) is not null;

    /// <exception cref="ItemFileException">It is no definition, or has a member that CreateTable does not.</exception>
    public static TablePlan PlanOf(JsonNode? document, string source)
    {
        JsonObject table = TableIn(document) ?? throw new ItemFileException(NotADefinition);
        bool isDescription = table != document || table.ContainsKey("TableStatus") || table.ContainsKey("TableArn");
        if (isDescription) return FromDescription(table, source);

        // The API ignores unknown members, but here one is a misspelling that would cost the table an index.
        string? unknown = table.Select(member => member.Key).Except([.. RequestMembers, "ResourcePolicy"]).FirstOrDefault();
        if (unknown is not null)
        {
            throw new ItemFileException($"{FileErrors.Shown(unknown)} is not a CreateTable parameter that Stator knows.");
        }

        TablePlan plan = new(source, Object(table.Members(RequestMembers)));
        if (table["ResourcePolicy"] is not null) plan.Omissions.Add("its ResourcePolicy");
        return plan;
    }

    private static JsonObject? TableIn(JsonNode? document)
    {
        JsonObject? wrapped = document.At("Table") as JsonObject ?? document.At("TableDescription") as JsonObject;
        JsonObject? table = wrapped ?? document as JsonObject;
        bool hasKeys = table.At("KeySchema") is JsonArray || table.At("AttributeDefinitions") is JsonArray;
        return hasKeys ? table : null;
    }

    private static TablePlan FromDescription(JsonObject table, string source)
    {
        // A table that has always been provisioned has no summary. One on demand shows a throughput of 0.
        string? mode = table["BillingModeSummary"].At("BillingMode").Text();
        bool hasNoThroughput = table["ProvisionedThroughput"].At("ReadCapacityUnits").Text() is null or "0";
        bool isOnDemand = mode is null ? hasNoThroughput : mode == "PAY_PER_REQUEST";
        JsonNode? stream = table["StreamSpecification"];
        JsonNode? encryption = table["SSEDescription"];
        bool usesKms = encryption.At("SSEType").Text() == "KMS";
        TablePlan plan = new(source, Object(
        [
            .. table.Members("TableName", "AttributeDefinitions", "KeySchema", "DeletionProtectionEnabled"),
            ("BillingMode", isOnDemand ? "PAY_PER_REQUEST" : "PROVISIONED"),
            ThroughputOf(table),
            ("LocalSecondaryIndexes", table["LocalSecondaryIndexes"].Map(index => Object(ShapeOf(index)))),
            ("GlobalSecondaryIndexes", table["GlobalSecondaryIndexes"].Map(GlobalIndexOf)),
            ("StreamSpecification", stream.At("StreamEnabled").IsTrue() ? stream : null),
            ("TableClass", table["TableClassSummary"].At("TableClass")),
            ("SSESpecification", usesKms ? KmsEncryption(encryption.At("KMSMasterKeyArn")) : null),
        ]));
        string? key = encryption.At("KMSMasterKeyArn").Text();
        foreach (JsonNode? replica in table["Replicas"].Elements())
        {
            plan.Replicas.Add((replica.At("RegionName").Text() ?? "", key is null ? null : replica.At("KMSMasterKeyId").Text() ?? key));
        }
        return plan;

        JsonObject GlobalIndexOf(JsonNode? index) => Object([.. ShapeOf(index), ThroughputOf(index)]);

        (string, JsonNode?) ThroughputOf(JsonNode? owner)
        {
            if (isOnDemand) return ("OnDemandThroughput", Caps(owner.At("OnDemandThroughput")));
            JsonNode? provisioned = owner.At("ProvisionedThroughput");
            return ("ProvisionedThroughput", Object(provisioned.Members("ReadCapacityUnits", "WriteCapacityUnits")));
        }
    }

    public static IEnumerable<(string Name, JsonNode? Value)> ShapeOf(JsonNode? index) =>
        index.Members("IndexName", "KeySchema", "Projection");

    /// <param name="key">Null for the key that AWS manages.</param>
    public static JsonObject KmsEncryption(JsonNode? key) =>
        Object(("Enabled", true), ("SSEType", "KMS"), ("KMSMasterKeyId", key));

    /// <summary>A description shows a cap that was removed as -1.</summary>
    private static JsonObject? Caps(JsonNode? throughput)
    {
        JsonObject caps = Object(throughput
            .Members("MaxReadRequestUnits", "MaxWriteRequestUnits")
            .Where(cap => cap.Value.Text() != "-1"));
        return caps.Count > 0 ? caps : null;
    }
}
