using Microsoft.AspNetCore.Http;
using Stator.Engine;
using Stator.Engine.Jobs;
using Stator.Features.Capacity;
using Stator.Metrics;
using Stator.Server.Http;
using Stator.Storage;

namespace Stator.Server.Monitoring;

/// <summary><c>/metrics</c>, for Prometheus. It is public, so nothing on it may name a table or a key.</summary>
internal sealed class MetricsRoute
{
    private readonly IStore _store;
    private readonly JobRunner _runner;
    private readonly RequestMetrics _requests;
    private readonly RequestMemory _memory;
    private readonly CapacityMetrics _capacity = new();
    private readonly StoreProbe<List<JobMetrics>> _jobs;
    private readonly DateTimeOffset _startTime;

    public MetricsRoute(EngineParts engine, RequestMetrics requests, RequestMemory memory)
    {
        (_store, _requests, _memory, _startTime) = (engine.Store, requests, memory, engine.Time.GetUtcNow());
        _runner = engine.Jobs;
        _jobs = new StoreProbe<List<JobMetrics>>(() => JobMetrics.ReadAsync(engine), engine.Options);
        engine.Traffic.Add(_capacity);
    }

    public async Task HandleAsync(HttpContext context)
    {
        // The rest of the page matters most when the store is down, so that is a figure and not a failure.
        List<JobMetrics>? jobs = await _jobs.AskAsync();
        PrometheusText page = new();
        page.Family("stator_store_up", "gauge", "1 if the store answered for this page, else 0.").Sample(jobs is null ? 0 : 1);
        _store.WriteMetrics(page);
        JobMetrics.Write(page, jobs ?? []);
        JobMetrics.WriteFailures(page, _runner);
        page.Family("stator_commit_retries_total", "counter", "Work that was done again because another writer got in first.");
        page.Sample(RetryCounts.Contention, ("cause", "contention"));
        page.Sample(RetryCounts.StaleReads, ("cause", "stale_read"));
        _requests.WriteTo(page);
        _capacity.WriteTo(page);
        page.Family("stator_request_memory_bytes", "gauge", "Memory reserved for bodies and answers in transit.").Sample(_memory.ReservedBytes);
        page.Family("process_resident_memory_bytes", "gauge", "Resident memory.").Sample(Environment.WorkingSet);
        page.Family("process_cpu_seconds_total", "counter", "User and system CPU time.").Sample(Environment.CpuUsage.TotalTime.TotalSeconds);
        page.Family("process_start_time_seconds", "gauge", "When the server started, since the Unix epoch.").Sample(_startTime.ToUnixTimeSeconds());
        await context.Response.SendAsync(StatusCodes.Status200OK, PrometheusText.ContentType, page.ToBytes());
    }
}
