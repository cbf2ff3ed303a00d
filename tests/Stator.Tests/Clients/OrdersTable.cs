using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;

namespace Stator.Tests.Clients;

/// <summary>The table that the tests of the SDK's mappers use.</summary>
internal static class OrdersTable
{
    public static CreateTableRequest Definition => new("Orders", [new("Customer", KeyType.HASH), new("Number", KeyType.RANGE)])
    {
        BillingMode = BillingMode.PAY_PER_REQUEST,
        AttributeDefinitions = [new("Customer", "S"), new("Number", "N"), new("Status", "S"), new("Total", "N")],
        GlobalSecondaryIndexes =
        [
            new()
            {
                IndexName = "ByStatus",
                KeySchema = [new("Status", KeyType.HASH), new("Total", KeyType.RANGE)],
                Projection = new() { ProjectionType = "ALL" },
            },
        ],
        LocalSecondaryIndexes =
        [
            new()
            {
                IndexName = "ByTotal",
                KeySchema = [new("Customer", KeyType.HASH), new("Total", KeyType.RANGE)],
                Projection = new() { ProjectionType = "KEYS_ONLY" },
            },
        ],
    };
}
