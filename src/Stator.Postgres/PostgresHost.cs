using System.Collections.Concurrent;
using System.Diagnostics;
using Npgsql;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>Work on one connection. The token is cancelled only after the caller has stopped waiting for it.</summary>
internal delegate Task<T> HostWork<T>(NpgsqlConnection connection, CancellationToken cancellation);

/// <summary>
/// The connections to one of the listed hosts. Their failures come out as <see cref="StoreException"/>.
/// </summary>
/// <remarks>
/// A call that takes too long is abandoned: its caller gets a failure, and it is left running. Npgsql's own timeout
/// would cancel it, and PostgreSQL makes a commit visible if it is cancelled while it waits for a standby. Sending the
/// cancellation to a silent host would also block a thread. So abandoned calls, of which the pool's size is the bound,
/// are cancelled after the next probe that finds the host answering and no commit waiting.
/// </remarks>
internal sealed class PostgresHost(PostgresAddress address, string name) : IAsyncDisposable
{
    private readonly NpgsqlDataSource _calls = address.OpenDataSource(name, address.MaxConnections);

    /// <summary>A connection of its own, so that a busy pool does not look like a silent host.</summary>
    private readonly NpgsqlDataSource _probes = address.OpenDataSource(name, maxConnections: 1);

    /// <summary>Each with the <see cref="Stopwatch"/> timestamp at which it began.</summary>
    private readonly ConcurrentDictionary<CancellationTokenSource, long> _abandoned = [];
    private volatile CancellationTokenSource _deposed = new();
    private volatile HostReport? _report;
    private volatile StoreException? _probeFailure;
    private int _callsInProgress;

    public string Name => name;

    /// <summary>The last answer to a probe, however old.</summary>
    public HostReport? Report => _report;

    /// <summary>Why the latest probe failed, or null if it did not.</summary>
    public StoreException? ProbeFailure => _probeFailure;

    public bool AnswersAsPrimary => ProbeFailure is null && Report is { IsPrimary: true };

    /// <summary>Calls that have a connection or are waiting for one, abandoned ones included.</summary>
    public int CallsInProgress => Volatile.Read(ref _callsInProgress);

    public int AbandonedCalls => _abandoned.Count;

    /// <summary>A connection for the caller to keep for a while, and to set its own timeouts on.</summary>
    public Task<NpgsqlConnection> OpenAsync() => _calls.OpenConnectionAsync().AsTask().TranslatedAsync(address);

    /// <summary>Does some work on a connection, once.</summary>
    public async Task<T> RunAsync<T>(HostWork<T> work, TimeSpan timeout)
    {
        CancellationTokenSource cancellation = new();
        CancellationToken deposed = _deposed.Token;
        long beganAt = Stopwatch.GetTimestamp();
        Task<T> call = CallAsync(work, cancellation.Token).TranslatedAsync(address);
        try
        {
            return await call.WaitAsync(timeout, deposed);
        }
        catch (Exception failure) when (failure is TimeoutException or OperationCanceledException)
        {
            _ = KeepUntilEndedAsync(call, cancellation, beganAt);
            string cause = failure is TimeoutException
                ? $"did not answer within {timeout.TotalSeconds} seconds"
                : "is no longer the primary";
            throw new StoreException($"{address} failed: {name} {cause}.") { IsTransient = true };
        }
    }

    /// <summary>Abandons the calls in progress, because another host has taken over.</summary>
    public Task DeposeAsync() => Interlocked.Exchange(ref _deposed, new CancellationTokenSource()).CancelAsync();

    /// <summary>Sets <see cref="Report"/> or <see cref="ProbeFailure"/>.</summary>
    public async Task ProbeAsync()
    {
        try
        {
            // Npgsql's own timeout is followed by an attempt to cancel, which on a silent host takes as long again.
            Task<HostReport> probe = HostReport.ReadAsync(_probes, address).WaitAsync(1.5 * address.ConnectTimeout);
            _report = await probe.TranslatedAsync(address);
            _probeFailure = null;
            if (!_report.IsStandbyLate) CancelAbandonedCalls(_report.AskedAt);
        }
        catch (StoreException failure)
        {
            // Whatever broke this connection has probably broken the idle ones, and each of them would cost a request
            // its timeout.
            _probeFailure = failure;
            _calls.Clear();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _calls.DisposeAsync();
        await _probes.DisposeAsync();
    }

    private async Task<T> CallAsync<T>(HostWork<T> work, CancellationToken cancellation)
    {
        Interlocked.Increment(ref _callsInProgress);
        try
        {
            await using NpgsqlConnection connection = await _calls.OpenConnectionAsync(cancellation);
            return await work(connection, cancellation);
        }
        finally
        {
            Interlocked.Decrement(ref _callsInProgress);
        }
    }

    private async Task KeepUntilEndedAsync(Task call, CancellationTokenSource cancellation, long beganAt)
    {
        _abandoned[cancellation] = beganAt;
        await call.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _abandoned.TryRemove(cancellation, out _);
    }

    /// <remarks>
    /// A commit may begin as late as one timeout after it was sent, and the probe counts its wait as late half a
    /// timeout after that.
    /// </remarks>
    private void CancelAbandonedCalls(long probedAt)
    {
        foreach ((CancellationTokenSource call, long beganAt) in _abandoned)
        {
            // Npgsql sends the cancellation synchronously, so that gets a thread of its own.
            bool isOldEnough = Stopwatch.GetElapsedTime(beganAt, probedAt) >= 2 * address.CommandTimeout;
            if (isOldEnough && !call.IsCancellationRequested) new Thread(call.Cancel) { IsBackground = true }.Start();
        }
    }
}
