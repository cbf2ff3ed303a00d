namespace Stator.Metrics;

/// <summary>
/// Counts measurements by size. Recording one costs two atomic additions, so it can be done for each request or commit.
/// </summary>
/// <param name="bounds">The largest measurement of each bucket, ascending. One more bucket takes the rest.</param>
/// <param name="stepsPerUnit">
/// Measurements are whole numbers, of which this many make the unit that is reported.
/// </param>
internal sealed class Histogram(long[] bounds, long stepsPerUnit = 1)
{
    private static readonly long[] DurationBounds = Array.ConvertAll<long, long>(
        [
            50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, 500_000,
            1_000_000, 2_500_000, 5_000_000, 10_000_000,
        ],
        microseconds => microseconds * TimeSpan.TicksPerMicrosecond);

    private static readonly long[] CountBounds = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512];

    private readonly long[] _counts = new long[bounds.Length + 1];
    private long _sum;

    public long Count => _counts.Sum();

    public double Sum => (double)Volatile.Read(ref _sum) / stepsPerUnit;

    /// <summary>For times from 50 microseconds to 10 seconds, reported in seconds.</summary>
    public static Histogram OfDurations() => new(DurationBounds, TimeSpan.TicksPerSecond);

    /// <summary>For small numbers of things, such as the commits in a group.</summary>
    public static Histogram OfCounts() => new(CountBounds);

    public void Record(TimeSpan duration) => Record(duration.Ticks);

    public void Record(long measurement)
    {
        int bucket = 0;
        while (bucket < bounds.Length && measurement > bounds[bucket]) bucket++;
        Interlocked.Increment(ref _counts[bucket]);
        Interlocked.Add(ref _sum, measurement);
    }

    /// <summary>How many measurements were at most each bound. The last has no bound, and counts them all.</summary>
    public IEnumerable<(decimal? Bound, long Count)> CumulativeCounts()
    {
        long count = 0;
        for (int bucket = 0; bucket < _counts.Length; bucket++)
        {
            count += Volatile.Read(ref _counts[bucket]);
            yield return (bucket < bounds.Length ? (decimal)bounds[bucket] / stepsPerUnit : null, count);
        }
    }
}
