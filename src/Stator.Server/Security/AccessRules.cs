namespace Stator.Server.Security;

/// <summary>Who may use the server.</summary>
/// <param name="CredentialsPath">
/// The file of the keys that requests must be signed with. Without one, any credentials are accepted.
/// </param>
/// <param name="IsOpen">Whether the operator has chosen to serve a network without credentials.</param>
/// <param name="Origins">
/// The origins of the web pages that may call the server, as browsers write them, or <see cref="AnyOrigin"/>.
/// </param>
internal sealed record AccessRules(string? CredentialsPath, bool IsOpen, IReadOnlyList<string> Origins)
{
    public const string AnyOrigin = "*";
}
