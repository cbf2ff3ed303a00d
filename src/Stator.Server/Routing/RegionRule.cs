using Stator.Model;

namespace Stator.Server.Routing;

/// <summary>Decides which region's tables a request sees.</summary>
/// <param name="Default">For requests that are not signed for an AWS region.</param>
/// <param name="IsOnlyRegion">Whether every request gets the default.</param>
internal sealed record RegionRule(string Default, bool IsOnlyRegion)
{
    public string RegionFor(ReadOnlySpan<char> signedFor) =>
        !IsOnlyRegion && !signedFor.SequenceEqual(Default) && Regions.IsRegion(signedFor) ? signedFor.ToString() : Default;
}
