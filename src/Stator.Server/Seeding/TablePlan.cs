using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Stator.ItemFiles;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Server.Seeding;

/// <summary>The requests that make a table as a file defines it.</summary>
internal sealed class TablePlan(string source, JsonObject createTable)
{
    private readonly List<(string Operation, JsonObject Request)> _settings = [];

    public string Source => source;

    public string Name { get; } = createTable.At("TableName").Text()
        ?? throw new ItemFileException("A table has no TableName.");

    /// <summary>What the file asks for and Stator leaves out, to tell the user.</summary>
    public List<string> Omissions { get; } = [];

    /// <summary>The regions of the replicas, each with its KMS key if it needs one of its own.</summary>
    public List<(string Region, string? KeyId)> Replicas { get; } = [];

    public void Then(string operation, params IEnumerable<(string Name, JsonNode? Value)> members) =>
        _settings.Add((operation, RequestWith(members)));

    /// <summary>Can be repeated, after a failure or by another server at the same time.</summary>
    public async Task ApplyAsync(Database database, string region)
    {
        await SendAsync("CreateTable", createTable, TableErrors.AlreadyExists(Name));
        foreach ((string operation, JsonObject request) in _settings)
        {
            await SendAsync(operation, request, ExpiryErrors.Unchanged(isEnabled: true));
        }

        foreach ((string other, string? keyId) in Replicas.Where(replica => replica.Region != region))
        {
            JsonArray create = new(JsonNodes.Object(("Create", JsonNodes.Object(("RegionName", other), ("KMSMasterKeyId", keyId)))));
            await SendAsync("UpdateTable", RequestWith(("ReplicaUpdates", create)), ReplicationErrors.ReplicaExistsAsTable(Name));
            JsonNode? replicas = (await SendAsync("DescribeTable", RequestWith())).At("Table").At("Replicas");
            bool isReplica = replicas.Elements().Any(replica => replica.At("RegionName").Text() == other);
            if (!isReplica) throw Refused($"{other} has another table of that name.");
        }

        // A refusal that says `alreadyDone` is as good as a success.
        async Task<JsonNode?> SendAsync(string operation, JsonObject request, ApiException? alreadyDone = null)
        {
            byte[] body = Encoding.UTF8.GetBytes(WithApiTypes("", request)!.ToJsonString());
            using Reply reply = new();
            Caller caller = new(region, "localhost");
            await database.Dispatcher.DispatchAsync($"DynamoDB_20120810.{operation}", body, caller, reply);
            JsonNode? response = JsonNode.Parse(reply.Body.Span);
            if (reply.ErrorCode is null) return response;

            string refusal = (response.At("message") ?? response.At("Message")).Text() ?? reply.ErrorCode;
            if (refusal == alreadyDone?.Message) return response;
            throw Refused($"{operation} failed: {refusal}");
        }
    }

    private JsonObject RequestWith(params IEnumerable<(string Name, JsonNode? Value)> members) =>
        JsonNodes.Object([("TableName", Name), .. members]);

    /// <summary>YAML and templates give numbers and booleans as strings, which the API does not take.</summary>
    private JsonNode? WithApiTypes(string name, JsonNode? value) => value switch
    {
        null => null,
        JsonObject members =>
            JsonNodes.Object(members.Select(member => (member.Key, WithApiTypes(member.Key, member.Value)))),
        JsonArray elements => elements.Map(element => WithApiTypes(name, element)),
        _ when name.EndsWith("Enabled", StringComparison.Ordinal) =>
            value.Truth() ?? throw Refused($"{name} must be true or false, but is {value.Text()}."),

        // This stands for no cap in descriptions and templates, but CreateTable refuses it.
        _ when name.EndsWith("RequestUnits", StringComparison.Ordinal) && value.Text() == "-1" => null,
        _ when name.Contains("Units", StringComparison.Ordinal) || name == "RecoveryPeriodInDays" =>
            long.TryParse(value.Text(), CultureInfo.InvariantCulture, out long count)
                ? count
                : throw Refused($"{name} must be a whole number, but is {value.Text()}."),
        _ => value.Text(),
    };

    private UsageException Refused(string cause) => new($"{source}, table {FileErrors.Printable($"{Name}: {cause}")}");
}
