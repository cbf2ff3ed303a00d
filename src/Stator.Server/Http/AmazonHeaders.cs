namespace Stator.Server.Http;

/// <summary>Names of the protocol's headers that more than one part of the server reads.</summary>
internal static class AmazonHeaders
{
    /// <summary>Names the operation.</summary>
    public const string Target = "X-Amz-Target";
}
