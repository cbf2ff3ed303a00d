using Microsoft.AspNetCore.Http;
using Stator.Server.Http;

namespace Stator.Server.Monitoring;

/// <summary><c>/ready</c>: whether the store answers a read, and makes a commit durable, now.</summary>
internal sealed class ReadyRoute(Database database)
{
    /// <summary>The route is public, and each commit costs a sync, so a flood of callers gets the same few.</summary>
    private static readonly TimeSpan WriteProbeLifetime = TimeSpan.FromMilliseconds(250);

    private readonly StoreProbe<object> _read = ProbeOf(
        database.Health.RequireReadableAsync, database.Options, lifetime: TimeSpan.Zero);
    private readonly StoreProbe<object> _write = ProbeOf(
        database.Health.RequireWritableAsync, database.Options, WriteProbeLifetime);

    public async Task HandleAsync(HttpContext context)
    {
        Task<object?> write = _write.AskAsync();
        string? fault = null;
        if (await _read.AskAsync() is null) fault = "The store does not answer.";
        else if (await write is null) fault = "The store does not take writes.";

        int status = fault is null ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        await context.Response.SendTextAsync(status, fault ?? "ready");
    }

    private static StoreProbe<object> ProbeOf(Func<Task> test, DatabaseOptions options, TimeSpan lifetime)
    {
        return new StoreProbe<object>(PassAsync, options, lifetime);

        async Task<object> PassAsync()
        {
            await test();
            return true;
        }
    }
}
