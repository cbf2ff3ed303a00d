using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;
using Stator.Server.Http;
using Stator.Server.Monitoring;
using Stator.Storage;

namespace Stator.Server.WebConsole;

/// <summary>Serves the web console: its files, and the few facts about the server that the API does not tell.</summary>
/// <remarks>
/// Invariant: nothing here names a table, a key or an item, because this route is open to unsigned requests.
/// The page gets all of those from the API, as any other client does.
/// </remarks>
internal sealed class ConsoleRoute(Database database, ConsoleSettings settings)
{
    private const string Root = "/console";

    /// <summary>
    /// Only the console's own files load, it talks only to this server, and the browser refuses to parse any string as
    /// markup.
    /// </summary>
    private const string SecurityPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    private readonly StoreProbe<List<string>> _regions =
        new(() => database.ListRegionsAsync().AsTask(), database.Options);

    public Task ServeAsync(HttpContext context)
    {
        IHeaderDictionary headers = context.Response.Headers;
        headers.ContentSecurityPolicy = SecurityPolicy;
        headers.XContentTypeOptions = "nosniff";

        context.Request.Path.StartsWithSegments(Root, out PathString below);
        return below.Value switch
        {
            null or "" or "/" => ConsoleAssets.SendAsync(context, "/index.html"),
            "/server.json" => DescribeServerAsync(context.Response),
            string path => ConsoleAssets.SendAsync(context, path),
        };
    }

    private async Task DescribeServerAsync(HttpResponse response)
    {
        // While the store is away the page should still load, and report that from its own requests.
        ServerDescription server = new(settings, await _regions.AskAsync() ?? []);
        response.Headers.CacheControl = "no-store";
        byte[] body = ConsoleJson.Default.ServerDescription.ToBytes(server);
        await response.SendAsync(StatusCodes.Status200OK, "application/json", body);
    }
}

/// <param name="Regions">Those that have tables.</param>
internal sealed record ServerDescription(ConsoleSettings Settings, List<string> Regions);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(ServerDescription))]
internal sealed partial class ConsoleJson : JsonSerializerContext;
