using Microsoft.AspNetCore.Http;

namespace Stator.Server.Http;

/// <summary>The id that joins a response to the log lines of its request.</summary>
internal static class RequestId
{
    public const string Header = "x-amzn-RequestId";

    private const int Length = 52;

    private static readonly AsyncLocal<string?> Ambient = new();

    /// <summary>Null outside a request.</summary>
    public static string? Current => Ambient.Value;

    /// <summary>In DynamoDB's form. It only has to be unique, not secret.</summary>
    public static void Assign(HttpResponse response) =>
        response.Headers[Header] = Ambient.Value = Random.Shared.GetString("ABCDEFGHIJKLMNOPQRSTUV0123456789", Length);
}
