using System.Diagnostics;

namespace Stator.FaultTest.Checks;

/// <summary>From when a request was sent until it was answered, on this process's monotonic clock.</summary>
internal readonly record struct Interval(long Began, long Ended)
{
    public static long Now => Stopwatch.GetTimestamp();

    public TimeSpan Length => Stopwatch.GetElapsedTime(Began, Ended);

    public static Interval Since(long began) => new(began, Now);

    public bool Precedes(Interval other) => Ended < other.Began;
}
