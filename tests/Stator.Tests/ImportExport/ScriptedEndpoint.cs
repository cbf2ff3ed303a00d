using System.Net;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Stator.Tests.ImportExport;

/// <summary>A database behind HTTP on a loopback port, whose answers a test can replace.</summary>
internal sealed class ScriptedEndpoint(TestDatabase database, WebApplication host) : IAsyncDisposable
{
    public TestDatabase Database => database;

    public string Url => host.Urls.First();

    /// <summary>Is given each operation and its request, which it may change. Null lets the database answer.</summary>
    public Func<string, JsonNode, Task<Answer?>> Intercept { get; set; } = (_, _) => Task.FromResult<Answer?>(null);

    public static async Task<ScriptedEndpoint> StartAsync(params string[] tables)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        var host = builder.Build();
        var endpoint = new ScriptedEndpoint(await TestDatabase.OpenAsync(), host);
        foreach (string table in tables) await endpoint.Database.CreateTableAsync(table);
        host.Run(endpoint.AnswerAsync);
        await host.StartAsync();
        return endpoint;
    }

    public static Answer Error(int status, string code) => new(status, code, new JsonObject { ["__type"] = $"test#{code}", ["message"] = "Scripted." });

    public async ValueTask DisposeAsync()
    {
        await host.DisposeAsync();
        await database.DisposeAsync();
    }

    private async Task AnswerAsync(HttpContext context)
    {
        string operation = context.Request.Headers["X-Amz-Target"].ToString().Split('.')[^1];
        var request = (await JsonNode.ParseAsync(context.Request.Body))!;
        var answer = await Intercept(operation, request) ?? await database.SendAsync(operation, request.ToJsonString());
        context.Response.StatusCode = answer.Status;
        await context.Response.WriteAsync(answer.Body.ToJsonString());
    }
}
