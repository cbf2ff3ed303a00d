using System.Collections.Concurrent;
using Stator.Metrics;

namespace Stator.Server.Monitoring;

/// <summary>Counts and times the API's requests.</summary>
/// <remarks>
/// A success costs one look-up and two atomic additions, and nothing is set up at start: hence plain counters, not a
/// telemetry library. The labels are bounded, because operations and error codes are the server's own.
/// </remarks>
internal sealed class RequestMetrics
{
    /// <summary>
    /// Stands for a request that was refused before its operation was looked up, or named none that exists.
    /// </summary>
    public const string NoOperation = "None";

    private const string OperationLabel = "operation";

    private readonly ConcurrentDictionary<string, OperationCounts> _operations = [];

    public void Record(string operation, string? errorCode, TimeSpan duration)
    {
        OperationCounts counts = _operations.GetOrAdd(operation, static _ => new OperationCounts());
        counts.Durations.Record(duration);
        if (errorCode is not null) counts.Errors.AddOrUpdate(errorCode, 1, static (_, count) => count + 1);
    }

    public void WriteTo(PrometheusText page)
    {
        KeyValuePair<string, OperationCounts>[] operations =
            [.. _operations.ToArray().OrderBy(entry => entry.Key, StringComparer.Ordinal)];

        page.Family("stator_requests_total", "counter", "API requests answered, errors included.");
        foreach ((string operation, OperationCounts counts) in operations)
        {
            page.Sample(counts.Durations.Count, (OperationLabel, operation));
        }

        page.Family("stator_request_errors_total", "counter", "API requests answered with an error.");
        foreach ((string operation, OperationCounts counts) in operations)
        {
            foreach ((string code, long count) in counts.Errors)
            {
                page.Sample(count, (OperationLabel, operation), ("code", code));
            }
        }

        page.Family(
            "stator_request_duration_seconds", "histogram", "Time from a request's headers until its answer is ready to send.");
        foreach ((string operation, OperationCounts counts) in operations)
        {
            page.Sample(counts.Durations, (OperationLabel, operation));
        }
    }

    private sealed class OperationCounts
    {
        public readonly Histogram Durations = Histogram.OfDurations();
        public readonly ConcurrentDictionary<string, long> Errors = [];
    }
}
