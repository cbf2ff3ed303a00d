namespace Stator.Postgres;

/// <summary>Does some work at once, and then again after each pause or when woken, until it is disposed.</summary>
internal sealed class BackgroundLoop : IAsyncDisposable
{
    private readonly CancellationTokenSource _stopping = new();
    private readonly Task _loop;
    private TaskCompletionSource _woken = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <param name="work">Deals with its own failures. Its token is cancelled when the loop is disposed.</param>
    public BackgroundLoop(TimeSpan pause, Func<CancellationToken, Task> work) =>
        _loop = Task.Run(() => LoopAsync(pause, work));

    public void Wake() => Volatile.Read(ref _woken).TrySetResult();

    /// <summary>
    /// Does not wait long for work that is in progress, since a host that is silent may hold it up for a whole timeout.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await await Task.WhenAny(_loop, Task.Delay(TimeSpan.FromSeconds(2)));
    }

    private async Task LoopAsync(TimeSpan pause, Func<CancellationToken, Task> work)
    {
        while (!_stopping.IsCancellationRequested)
        {
            Volatile.Write(ref _woken, new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
            await work(_stopping.Token);
            Task pauseOrWake = _woken.Task.WaitAsync(pause, TimeProvider.System, _stopping.Token);
            await pauseOrWake.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
