using Amazon.DynamoDBv2.Model;
using Stator.FaultTest.Checks;
using Stator.FaultTest.Deployment;

namespace Stator.FaultTest.Clients;

/// <summary>An answer, and the time from the first try until it came.</summary>
internal sealed record Answer<T>(T Value, Interval Time, bool WasRetried);

/// <summary>Retries as an SDK behind a load balancer does: the same request, after a short timeout, on any server.</summary>
/// <remarks>
/// Unlike an SDK it goes on until it has an answer, so that every operation in a history has one. A try that timed out may still
/// apply, even after a later one was answered.
/// </remarks>
internal sealed class Client(ClientPool pool, Random random, Server? firstChoice)
{
    public const double TimeoutSeconds = 2;

    /// <summary>For requests that handle a whole table, or a page of one.</summary>
    private const double LongTimeoutSeconds = 10;

    /// <summary>No fault lasts nearly as long.</summary>
    private const double GiveUpSeconds = 120;

    private const double FirstBackoffSeconds = 0.05;
    private const double LongestBackoffSeconds = 1;

    public Task<Answer<T>> WriteAsync<T>(Request<T> request)
        where T : class => RetryAsync(request, TimeoutSeconds, isRead: false);

    public Task<Answer<T>> ReadAsync<T>(Request<T> request)
        where T : class => RetryAsync(request, TimeoutSeconds, isRead: true);

    /// <summary>Creates, changes or deletes a table or a backup.</summary>
    public Task<Answer<T>> ManageAsync<T>(Request<T> request)
        where T : class => RetryAsync(request, LongTimeoutSeconds, isRead: false);

    /// <summary>The same, for a change that a retry finds already made. The error that says so acknowledges it.</summary>
    public Task EnsureAsync<T>(Request<T> request, Func<Exception, bool> meansAlreadyDone)
        where T : class
    {
        int tries = 0;
        return ManageAsync<object>(async (endpoint, timeout) =>
        {
            try
            {
                tries++;
                return await request(endpoint, timeout);
            }
            catch (Exception failure) when (tries > 1 && meansAlreadyDone(failure))
            {
                return failure;
            }
        });
    }

    public async Task<TableDescription> DescribeAsync(string table) =>
        (await ReadAsync((endpoint, timeout) => endpoint.Sdk.DescribeTableAsync(table, timeout))).Value.Table;

    public async Task<List<Item>> ScanAsync(string table, string? index = null)
    {
        List<Item> items = [];
        Item? start = null;
        do
        {
            ScanRequest request = new(table) { IndexName = index, ConsistentRead = index is null, ExclusiveStartKey = start };
            var page = await RetryAsync(
                (endpoint, timeout) => endpoint.Sdk.ScanAsync(request, timeout), LongTimeoutSeconds, isRead: true);
            items.AddRange(page.Value.Items);
            start = page.Value.LastEvaluatedKey;
        }
        while (start is { Count: > 0 });
        return items;
    }

    private async Task<Answer<T>> RetryAsync<T>(Request<T> request, double timeoutSeconds, bool isRead)
        where T : class
    {
        long began = Interval.Now;
        TimeSpan giveUpAfter = pool.Settings.Limit(GiveUpSeconds);
        for (int retries = 0; Interval.Since(began).Length < giveUpAfter; retries++)
        {
            Server server = retries == 0 && firstChoice is not null ? firstChoice : random.OneOf(pool.Servers);
            long tryBegan = Interval.Now;
            if (await pool.TryAsync(server, pool.Settings.Limit(timeoutSeconds), request) is { } value
                && (!isRead || pool.TrustsReadBegunAt(tryBegan)))
            {
                // The earlier tries of a read had no effect, so leaving them out makes the checks stricter.
                return new Answer<T>(value, Interval.Since(isRead ? tryBegan : began), WasRetried: retries > 0);
            }
            await Task.Delay(random.Seconds(0, Math.Min(LongestBackoffSeconds, FirstBackoffSeconds * Math.Pow(2, retries))));
        }
        throw new InvalidOperationException($"No server answered a request in {giveUpAfter.TotalSeconds} s.");
    }
}
