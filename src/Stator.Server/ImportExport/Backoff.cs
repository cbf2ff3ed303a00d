namespace Stator.Server.ImportExport;

/// <summary>Waits longer after each failed attempt, with jitter so that parallel requests spread out.</summary>
internal sealed class Backoff(int maxRetries)
{
    /// <summary>About six minutes in all: time for a table's auto scaling to react.</summary>
    public const int ThrottleRetries = 100;

    /// <summary>About twenty seconds in all: time for a server to restart.</summary>
    public const int FailureRetries = 12;

    private static readonly TimeSpan FirstWait = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(5);

    private int _retries;

    public bool IsSpent => _retries >= maxRetries;

    public Task WaitAsync(CancellationToken cancellation)
    {
        TimeSpan wait = FirstWait * Math.Min(Math.Pow(2, _retries++), LongestWait / FirstWait);
        return Task.Delay(wait * (1 + Random.Shared.NextDouble()) / 2, cancellation);
    }
}
