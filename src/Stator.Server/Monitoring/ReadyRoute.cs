using Microsoft.AspNetCore.Http;
using Stator.Engine;
using Stator.Server.Http;
using Stator.Storage;

namespace Stator.Server.Monitoring;

/// <summary><c>/ready</c>: whether the store answers a read, and makes a commit durable, now.</summary>
internal sealed class ReadyRoute(EngineParts engine)
{
    /// <summary>The route is public, and each commit costs a sync, so a flood of callers gets the same few.</summary>
    private static readonly TimeSpan WriteProbeLifetime = TimeSpan.FromMilliseconds(250);

    private readonly StoreProbe<List<StoreEntry>> _read = new(() => engine.Store.ReadBatchAsync(KeyRange.Of(Space.Tables), limit: 1).AsTask(), engine.Options);
    private readonly StoreProbe<object> _write = new(async () => await engine.Store.CommitAsync(new Commit()), engine.Options, WriteProbeLifetime);

    public async Task HandleAsync(HttpContext context)
    {
        Task<object?> write = _write.AskAsync();
        string? fault = await _read.AskAsync() is null ? "The store does not answer." : await write is null ? "The store does not take writes." : null;
        await context.Response.SendTextAsync(fault is null ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable, fault ?? "ready");
    }
}
