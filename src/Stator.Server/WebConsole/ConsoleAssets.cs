using System.IO.Hashing;
using Microsoft.AspNetCore.Http;
using Stator.Server.Http;

namespace Stator.Server.WebConsole;

/// <summary>
/// Serves the files under <c>assets</c>, which are embedded in the executable and read only when asked for.
/// </summary>
/// <remarks>A path is only ever the name of a resource, never of a file, so it cannot reach anything else.</remarks>
internal static class ConsoleAssets
{
    private const string ResourcePrefix = "console";

    /// <param name="path">Below the console's own path, with a leading slash.</param>
    public static async Task SendAsync(HttpContext context, string path)
    {
        HttpResponse response = context.Response;
        if (ContentTypeOf(path) is not { } contentType || Read(path) is not { } content)
        {
            await response.SendTextAsync(StatusCodes.Status404NotFound, "The console has no such file.");
            return;
        }

        // Browsers ask each time whether their copy is current, so an upgraded server is never driven by an old page.
        // The tag is weak because it stands for both the plain and the zipped response.
        string tag = $"W/\"{XxHash3.HashToUInt64(content):x16}\"";
        response.Headers.CacheControl = "no-cache";
        response.Headers.Append("Vary", "Accept-Encoding");
        response.Headers.ETag = tag;
        if (context.Request.Headers.IfNoneMatch == tag) response.StatusCode = StatusCodes.Status304NotModified;
        else await response.SendAsync(StatusCodes.Status200OK, contentType, content);
    }

    private static string? ContentTypeOf(string path) => Path.GetExtension(path) switch
    {
        ".html" => "text/html; charset=utf-8",
        ".js" => "text/javascript; charset=utf-8",
        ".css" => "text/css; charset=utf-8",
        ".svg" => "image/svg+xml",
        _ => null,
    };

    private static byte[]? Read(string path)
    {
        using Stream? resource = typeof(ConsoleAssets).Assembly.GetManifestResourceStream(ResourcePrefix + path);
        if (resource is null) return null;
        byte[] content = new byte[resource.Length];
        resource.ReadExactly(content);
        return content;
    }
}
