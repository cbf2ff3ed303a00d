using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Amazon.DynamoDBv2.Model;
using Amazon.Runtime;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Clients;

/// <summary>One try of a request. It must pass the token on.</summary>
internal delegate Task<T> Request<T>(Endpoint endpoint, CancellationToken timeout);

/// <summary>
/// What all clients share: the connections to the servers, and the rule for which failures a fault may cause.
/// </summary>
internal sealed class ClientPool(IReadOnlyList<Server> servers, Settings settings, Report report)
{
    private readonly Dictionary<Server, Endpoint> _endpoints =
        servers.ToDictionary(server => server, server => new Endpoint(server));
    private long _distrustsReadsUntil;

    public IReadOnlyList<Server> Servers => servers;

    public Settings Settings => settings;

    public Endpoint EndpointOf(Server server) => _endpoints[server];

    /// <param name="firstChoice">Where each request goes first. By default, anywhere.</param>
    public Client NewClient(Random random, Server? firstChoice = null) => new(this, random.Fork(), firstChoice);

    /// <summary>Has clients disregard the answers to reads, and ask again, until a while after the action.</summary>
    public async Task DistrustReadsAsync(Func<Task> actAsync, TimeSpan afterwards)
    {
        Volatile.Write(ref _distrustsReadsUntil, long.MaxValue);
        await actAsync();
        Volatile.Write(ref _distrustsReadsUntil, Interval.Now + (long)(afterwards.TotalSeconds * Stopwatch.Frequency));
    }

    public bool TrustsReadBegunAt(long began) => began > Volatile.Read(ref _distrustsReadsUntil);

    /// <summary>Returns null after a failure that an SDK would retry. A 500 is one of those, and a violation too.</summary>
    public async Task<T?> TryAsync<T>(Server server, TimeSpan limit, Request<T> request)
        where T : class
    {
        using CancellationTokenSource timeout = new(limit);
        try
        {
            return await request(_endpoints[server], timeout.Token);
        }
        catch (Exception failure) when (RetryReason(failure) is { } reason)
        {
            report.Count($"tries that met {reason}");
        }
        catch (AmazonServiceException failure) when (failure.StatusCode >= HttpStatusCode.InternalServerError)
        {
            report.Violation("status", $"{server} answered {(int)failure.StatusCode}: {failure.Message}");
        }
        return null;
    }

    private static string? RetryReason(Exception failure) => failure switch
    {
        AmazonServiceException { StatusCode: HttpStatusCode.ServiceUnavailable } => "a 503",
        OperationCanceledException or TimeoutException => "a timeout",
        HttpRequestException or IOException or SocketException => "a broken connection",
        TransactionInProgressException or TransactionConflictException => "a conflict",
        TransactionCanceledException cancelled when cancelled.CancellationReasons.Exists(IsConflict) => "a conflict",
        AmazonServiceException or AmazonClientException when failure.InnerException is { } cause => RetryReason(cause),
        _ => null,
    };

    private static bool IsConflict(CancellationReason reason) => reason.Code == "TransactionConflict";
}
