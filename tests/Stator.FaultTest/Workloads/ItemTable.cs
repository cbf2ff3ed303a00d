using System.Collections.Concurrent;
using Amazon.DynamoDBv2;
using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Clients;

namespace Stator.FaultTest.Workloads;

/// <summary>The table of all single writes. It has a stream and a time to live, and its indexes come and go.</summary>
/// <remarks>
/// Each change gives an item a new <see cref="Version"/>, which so stands for the whole item in the checks.
/// </remarks>
internal sealed class ItemTable(string streamArn)
{
    public const string Name = "Items";
    public const string Version = "version";
    public const string Expires = "expires";

    private static long _lastVersion;

    public string StreamArn => streamArn;

    /// <summary>For the check of the stream.</summary>
    public ConcurrentQueue<(string Key, string Version)> AcknowledgedPuts { get; } = new();

    public static async Task<ItemTable> CreateAsync(Client client)
    {
        await Tables.CreateAsync(client, Name, new() { StreamEnabled = true, StreamViewType = StreamViewType.NEW_AND_OLD_IMAGES });
        UpdateTimeToLiveRequest expiry = new()
        {
            TableName = Name,
            TimeToLiveSpecification = new() { Enabled = true, AttributeName = Expires },
        };
        await client.ManageAsync((endpoint, timeout) => endpoint.Sdk.UpdateTimeToLiveAsync(expiry, timeout));
        return new ItemTable((await client.DescribeAsync(Name)).LatestStreamArn);
    }

    public static string NewVersion() => $"v{Interlocked.Increment(ref _lastVersion)}";

    public static Item NewItem(string key, string version) => new(Tables.Key(key)) { [Version] = new(version) };

    /// <summary>The version of each item, by key.</summary>
    public static async Task<Dictionary<string, string>> ReadVersionsAsync(Client client) =>
        (await client.ScanAsync(Name)).ToDictionary(item => item[Tables.KeyName].S, item => item[Version].S);
}
