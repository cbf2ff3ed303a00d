using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;

namespace Stator.Tests.Postgres;

/// <summary>Requests for one small table through the SDK, without retries. Each gives the status of its answer.</summary>
internal sealed class OrdersClient(ServerProcess server)
{
    private const string Table = "Orders";

    private readonly AmazonDynamoDBClient _sdk = server.Client();

    public Task<int> CreateTableAsync() => StatusOfAsync(_sdk.CreateTableAsync(new CreateTableRequest
    {
        TableName = Table,
        KeySchema = [new("pk", KeyType.HASH)],
        AttributeDefinitions = [new("pk", ScalarAttributeType.S)],
        BillingMode = BillingMode.PAY_PER_REQUEST,
        StreamSpecification = new() { StreamEnabled = true, StreamViewType = StreamViewType.NEW_IMAGE },
    }));

    public Task<int> PutAsync(string key, string value) =>
        StatusOfAsync(_sdk.PutItemAsync(Table, new Dictionary<string, AttributeValue> { ["pk"] = new(key), ["value"] = new(value) }));

    /// <summary>The item's value, or "absent", or the status if the read failed.</summary>
    public async Task<string> GetAsync(string key)
    {
        var read = _sdk.GetItemAsync(Table, new Dictionary<string, AttributeValue> { ["pk"] = new(key) }, consistentRead: true);
        return await StatusOfAsync(read) is not 200 and int status ? $"{status}" : (await read).Item?["value"].S ?? "absent";
    }

    public async Task<int> ReadyAsync()
    {
        using var http = server.Http();
        return (int)(await http.GetAsync("/ready")).StatusCode;
    }

    /// <summary>Repeats a put for as long as the server is unavailable.</summary>
    public Task PutEventuallyAsync(string key, string value) =>
        ServerProcess.EventuallyAsync(async () => await PutAsync(key, value) == 200, $"{key} is written");

    private static async Task<int> StatusOfAsync(Task request)
    {
        try
        {
            await request;
            return 200;
        }
        catch (AmazonDynamoDBException refusal)
        {
            return (int)refusal.StatusCode;
        }
    }
}
