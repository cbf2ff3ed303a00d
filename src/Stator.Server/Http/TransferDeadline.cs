using Microsoft.AspNetCore.Http;

namespace Stator.Server.Http;

/// <summary>Closes the connection of a client that takes too long to send a body or to read a response.</summary>
/// <remarks>
/// Kestrel's minimum data rate is an average, under which a client that moves megabytes and then stops could hold them
/// for hours.
/// </remarks>
internal static class TransferDeadline
{
    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(30);

    /// <summary>
    /// Null for a small message, which the minimum data rate does bound. DisposeAsync waits for a timer that is firing.
    /// </summary>
    /// <param name="length">Null if it is not known.</param>
    public static IAsyncDisposable? Start(HttpContext context, long? length) => length <= RequestMemory.SmallMessageBytes
        ? null
        : TimeProvider.System.CreateTimer(static late => ((HttpContext)late!).Abort(), context, Limit, Timeout.InfiniteTimeSpan);
}
