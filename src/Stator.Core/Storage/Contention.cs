using Stator.Model;

namespace Stator.Storage;

/// <summary>The pause between attempts at a commit whose preconditions another writer keeps breaking.</summary>
internal static class Contention
{
    /// <summary>
    /// Each failed attempt means that another writer succeeded, so running out of them takes very bad luck.
    /// </summary>
    private const int MaxAttempts = 500;
    private const int AttemptsWithoutPause = 2;
    private const int LongestPauseMilliseconds = 8;

    /// <summary>
    /// Waits, at random, so that the contenders fall out of step. This is real time even under a fake clock.
    /// </summary>
    /// <exception cref="ApiException">There have been too many attempts.</exception>
    public static Task BackOffAsync(int failedAttempts)
    {
        if (failedAttempts >= MaxAttempts) throw RequestErrors.TooMuchContention();
        RetryCounts.CountContention();
        if (failedAttempts <= AttemptsWithoutPause) return Task.CompletedTask;
        return Task.Delay(Random.Shared.Next(LongestPauseMilliseconds + 1));
    }
}
