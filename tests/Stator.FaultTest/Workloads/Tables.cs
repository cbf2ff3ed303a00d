using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>What all of the test's tables have in common: one string key.</summary>
internal static class Tables
{
    public const string KeyName = "pk";

    public static Item Key(string key) => new() { [KeyName] = new(key) };

    public static Task CreateAsync(Client client, string name, StreamSpecification? stream = null)
    {
        CreateTableRequest request = new(name, [new(KeyName, KeyType.HASH)])
        {
            AttributeDefinitions = [new(KeyName, ScalarAttributeType.S)],
            BillingMode = BillingMode.PAY_PER_REQUEST,
            StreamSpecification = stream,
        };
        return client.EnsureAsync(
            (endpoint, timeout) => endpoint.Sdk.CreateTableAsync(request, timeout),
            failure => failure is ResourceInUseException);
    }
}
