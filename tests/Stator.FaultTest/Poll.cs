using System.Diagnostics;

namespace Stator.FaultTest;

/// <summary>Waits for what another process does.</summary>
internal static class Poll
{
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(200);

    /// <summary>For the test's own arrangements, where a limit only guards against hanging.</summary>
    public static readonly TimeSpan Eventually = TimeSpan.FromMinutes(2);

    /// <summary>Says whether the condition held at a try that began within the limit.</summary>
    public static async Task<bool> WithinAsync(TimeSpan limit, Func<Task<bool>> holdsAsync)
    {
        for (var waited = Stopwatch.StartNew(); waited.Elapsed < limit; await Task.Delay(Period))
        {
            if (await holdsAsync()) return true;
        }
        return false;
    }

    /// <exception cref="TimeoutException">It never held.</exception>
    public static async Task UntilAsync(string what, Func<Task<bool>> holdsAsync)
    {
        if (!await WithinAsync(Eventually, holdsAsync)) throw new TimeoutException($"Waited in vain until {what}.");
    }
}
