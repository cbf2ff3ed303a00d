using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stator.Protocol;

namespace Stator.Server.Monitoring;

/// <summary>
/// Records each answered API request in the metrics and, if there is a <paramref name="requestLog"/>, in that.
/// </summary>
internal sealed class RequestRecorder(RequestMetrics metrics, ILogger? requestLog, TimeProvider time)
{
    private const int MaxLoggedBodyBytes = 2048;

    public long Start() => time.GetTimestamp();

    /// <param name="region">Null if the request was refused before that was known.</param>
    public void Record(long start, HttpContext context, string? region, ReadOnlySpan<byte> body, Reply reply)
    {
        string operation = reply.Operation ?? RequestMetrics.NoOperation;
        TimeSpan duration = time.GetElapsedTime(start);
        metrics.Record(operation, reply.ErrorCode, duration);
        if (requestLog is null) return;

        string shown = body.Length <= MaxLoggedBodyBytes
            ? Encoding.UTF8.GetString(body)
            : $"{Encoding.UTF8.GetString(body[..MaxLoggedBodyBytes])}... ({body.Length} bytes)";
        string client = $"{context.Connection.RemoteIpAddress}";
        double milliseconds = Math.Round(duration.TotalMilliseconds, 3);
        requestLog.RequestAnswered(operation, region, client, reply.Status, reply.ErrorCode ?? "OK", milliseconds, shown);
    }
}
