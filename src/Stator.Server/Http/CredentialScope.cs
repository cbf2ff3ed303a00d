using Microsoft.AspNetCore.Http;

namespace Stator.Server.Http;

/// <summary>
/// Reads the credential of a Signature Version 4 request: <c>key/date/region/service/aws4_request</c>.
/// </summary>
internal static class CredentialScope
{
    private const string Ending = "/aws4_request";

    /// <summary>
    /// The region that the request is signed for, by header or query string. Empty if it is not signed.
    /// </summary>
    public static ReadOnlySpan<char> RegionOf(HttpRequest request)
    {
        ReadOnlySpan<char> text = request.Headers.Authorization.ToString();
        if (text.IsEmpty) text = request.Query["X-Amz-Credential"].ToString();

        // Counted from the end, because an access key may have slashes of its own.
        ReadOnlySpan<char> toService = text[..Math.Max(0, text.LastIndexOf(Ending, StringComparison.Ordinal))];
        ReadOnlySpan<char> toRegion = toService[..Math.Max(0, toService.LastIndexOf('/'))];
        return toRegion[(toRegion.LastIndexOf('/') + 1)..];
    }
}
