using System.Globalization;
using System.IO.Hashing;
using System.Net;
using System.Net.Http.Headers;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Embedded;

/// <summary>Replaces the SDK's socket. Its responses have the same headers as the server's.</summary>
internal sealed class InProcessHandler(InProcessHost host, Caller caller) : HttpMessageHandler
{
    protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        byte[] body = request.Content is null
            ? []
            : await request.Content.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false);
        string? target = request.Headers.TryGetValues("X-Amz-Target", out IEnumerable<string>? targets)
            ? targets.First()
            : null;
        cancellationToken.ThrowIfCancellationRequested();

        using Reply reply = new();
        if (body.Length > Limits.MaxRequestBytes) reply.Fail(RequestErrors.RequestTooLarge());
        else await host.DispatchAsync(target, body, caller, reply).ConfigureAwait(false);
        return ResponseOf(reply);
    }

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        SendAsync(request, cancellationToken).GetAwaiter().GetResult();

    private static HttpResponseMessage ResponseOf(Reply reply) => new((HttpStatusCode)reply.Status)
    {
        Headers =
        {
            { "x-amzn-RequestId", Guid.NewGuid().ToString("N") },
            { "x-amz-crc32", Crc32.HashToUInt32(reply.Body.Span).ToString(CultureInfo.InvariantCulture) },
        },
        Content = new ByteArrayContent(reply.Body.ToArray())
        {
            Headers = { ContentType = new MediaTypeHeaderValue("application/x-amz-json-1.0"), ContentLength = reply.Body.Length },
        },
    };
}
