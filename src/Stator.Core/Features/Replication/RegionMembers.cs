using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Replication;

/// <summary>Readers for the regions that a request names.</summary>
internal static class RegionMembers
{
    public static string? Region(this Member member)
    {
        string? region = member.Text();
        if (region is not null && !Regions.IsRegion(region)) member.Faults.Add(ReplicationErrors.BadRegion(member.Echo()!));
        return region;
    }

    /// <summary>The member <c>RegionName</c>, which the structure must have.</summary>
    public static string RequiredRegion(this Member structure) => structure["RegionName"].Required().Region()!;

    /// <summary>Notes a fault if a request names a region twice.</summary>
    public static void RequireDistinctRegions(this Member body, IEnumerable<string> regions)
    {
        HashSet<string> seen = [];
        if (regions.FirstOrDefault(region => !seen.Add(region)) is { } repeated) body.Faults.Add(ReplicationErrors.RegionRepeated(repeated));
    }
}
