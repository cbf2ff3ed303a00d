using Stator.Model;

namespace Stator.Server.Http;

/// <summary>Refusals by the HTTP host, which protect the server and have no counterpart in DynamoDB.</summary>
internal static class HttpErrors
{
    public static ApiException ForeignOrigin() =>
        Forbidden("Web pages of this origin may not use the server. To allow them, name the origin with --cors.");

    public static ApiException ForeignHost() => Forbidden(
        "The request's Host is not a local name, so it may come from a web page by DNS rebinding. "
        + "Use localhost or an IP address, or allow the name with --cors http://NAME:PORT.");

    public static ApiException Busy() =>
        RequestErrors.Unavailable("The server's memory for requests is in use. Try the request again.");

    public static ApiException IncompleteBody(int status)
    {
        const string Message = "The request body was cut short, badly framed or sent too slowly";
        return new(ApiException.ServicePrefix, "IncompleteBodyException", Message) { Status = status };
    }

    private static ApiException Forbidden(string message) =>
        new(ApiException.ServicePrefix, "AccessDeniedException", message) { MessageProperty = "Message", Status = 403 };
}
