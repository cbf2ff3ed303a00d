using System.Net;
using System.Net.Http.Headers;
using System.Text.Json.Nodes;
using Amazon.DynamoDBv2;
using Amazon.Runtime;
using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Clients;

/// <summary>The APIs of one server. Nothing here retries.</summary>
internal sealed class Endpoint(Server server)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public AmazonDynamoDBClient Sdk { get; } = new(
        new BasicAWSCredentials("dummy", "dummy"),
        new AmazonDynamoDBConfig { ServiceURL = $"{server.Url}", AuthenticationRegion = "us-east-1", MaxErrorRetry = 0 });

    /// <summary>Calls the streams API, which the SDK's DynamoDB package lacks, and fails as the SDK would.</summary>
    public async Task<JsonNode> CallStreamsAsync(string operation, JsonObject request, CancellationToken timeout)
    {
        using StringContent body = new(request.ToJsonString(), new MediaTypeHeaderValue("application/x-amz-json-1.0"));
        body.Headers.Add("X-Amz-Target", $"DynamoDBStreams_20120810.{operation}");
        using HttpResponseMessage response = await Http.PostAsync(server.Url, body, timeout);
        string answer = await response.Content.ReadAsStringAsync(timeout);
        if (response.IsSuccessStatusCode) return JsonNode.Parse(answer)!;
        throw new AmazonServiceException($"{operation}: {answer}") { StatusCode = response.StatusCode };
    }

    /// <summary>The server's time of day, from the <c>Date</c> of an answer.</summary>
    public async Task<DateTimeOffset?> ClockAsync()
    {
        using HttpResponseMessage response = await Http.GetAsync(new Uri(server.Url, "/health"));
        return response.Headers.Date;
    }

    /// <summary>The status of <c>/ready</c>, or null if there is no answer in time.</summary>
    public async Task<HttpStatusCode?> ReadinessAsync(TimeSpan limit)
    {
        using CancellationTokenSource timeout = new(limit);
        try
        {
            using HttpResponseMessage response = await Http.GetAsync(new Uri(server.Url, "/ready"), timeout.Token);
            return response.StatusCode;
        }
        catch (Exception failure) when (failure is HttpRequestException or OperationCanceledException)
        {
            return null;
        }
    }
}
