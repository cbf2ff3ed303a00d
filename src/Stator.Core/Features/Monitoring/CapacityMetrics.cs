using Stator.Engine.Access;
using Stator.Metrics;
using Stator.Model;

namespace Stator.Features.Monitoring;

/// <summary>
/// Sums consumed capacity and throttling over all tables. There is no label for the table, because the page is public.
/// </summary>
internal sealed class CapacityMetrics : IAccessObserver
{
    /// <summary>By <see cref="AccessKind"/>, as are the counters.</summary>
    private static readonly string[] KindNames = ["read", "write"];

    /// <summary>Every cost is a multiple of half a unit, so an integer holds the sum exactly.</summary>
    private readonly long[] _halfUnits = new long[KindNames.Length];
    private readonly long[] _throttled = new long[KindNames.Length];

    public void OnServed(in TableAccess access, ConsumedCapacity used) =>
        Interlocked.Add(ref _halfUnits[(int)access.Kind], (long)(used.TotalUnits * 2));

    public void OnThrottled(in TableAccess access, ApiException error) =>
        Interlocked.Increment(ref _throttled[(int)access.Kind]);

    public void WriteTo(PrometheusText page)
    {
        page.Family(
            "stator_consumed_capacity_units_total", "counter", "Capacity units that clients consumed, on tables and indexes.");
        for (int kind = 0; kind < KindNames.Length; kind++)
        {
            page.Sample(Volatile.Read(ref _halfUnits[kind]) / 2.0, ("kind", KindNames[kind]));
        }

        page.Family(
            "stator_throttled_accesses_total", "counter", "Reads and writes that were throttled; each item of a batch counts.");
        for (int kind = 0; kind < KindNames.Length; kind++)
        {
            page.Sample(Volatile.Read(ref _throttled[kind]), ("kind", KindNames[kind]));
        }
    }
}
