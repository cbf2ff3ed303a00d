using Stator.Storage;

namespace Stator.Server.Monitoring;

/// <summary>Asks the store a question for a public route.</summary>
/// <remarks>
/// Callers share the question that is under way, so neither a flood of them nor a store that hangs can pile up work.
/// </remarks>
/// <param name="lifetime">How long after a question is asked its answer is shared too.</param>
internal sealed class StoreProbe<T>(Func<Task<T>> ask, DatabaseOptions options, TimeSpan lifetime = default)
    where T : class
{
    private readonly Lock _lock = new();
    private Task<T>? _current;
    private long _askedAt;

    /// <summary>
    /// Null if the store fails or is too slow. The cause goes to the log only, because it may name a host or a file.
    /// </summary>
    public async Task<T?> AskAsync()
    {
        Task<T> question;
        lock (_lock)
        {
            if (_current is null || (_current.IsCompleted && options.Time.GetElapsedTime(_askedAt) >= lifetime))
            {
                (_current, _askedAt) = (Task.Run(ask), options.Time.GetTimestamp());
            }

            question = _current;
        }

        try
        {
            return await question.WaitAsync(TimeSpan.FromSeconds(2), options.Time);
        }
        catch (Exception failure) when (failure is StoreException or StaleReadException or TimeoutException)
        {
            options.Log.ProbeFailed(failure.Message);
            return null;
        }
    }
}
