using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Stator.Postgres.Tls;

/// <summary>
/// libpq's rules for whether a certificate is for a host. Unlike .NET's, they let an address match a name that spells
/// it.
/// </summary>
internal static class HostNames
{
    private const string AlternativeNames = "2.5.29.17";
    private const string CommonName = "2.5.4.3";

    public static bool Match(X509Certificate2 certificate, string host)
    {
        X509Extension? extension = certificate.Extensions[AlternativeNames];
        X509SubjectAlternativeNameExtension? alternatives = extension is null ? null : new(extension.RawData);
        string[] names = [.. alternatives?.EnumerateDnsNames() ?? []];
        IPAddress[] addresses = [.. alternatives?.EnumerateIPAddresses() ?? []];
        bool isAddress = IPAddress.TryParse(host, out IPAddress? address);
        if (names.Any(name => Covers(name, host)) || addresses.Contains(address)) return true;

        // The common name counts only if there is no alternative name of the host's own kind.
        bool hasOwnKind = isAddress ? addresses.Length > 0 : names.Length > 0;
        return !hasOwnKind && FirstCommonNameOf(certificate) is { } commonName && Covers(commonName, host);
    }

    private static string? FirstCommonNameOf(X509Certificate2 certificate) => certificate.SubjectName
        .EnumerateRelativeDistinguishedNames(reversed: false)
        .FirstOrDefault(part => !part.HasMultipleElements && part.GetSingleElementType().Value == CommonName)
        ?.GetSingleElementValue();

    /// <summary>An asterisk counts only as the whole first label, and stands for exactly one.</summary>
    private static bool Covers(string name, string host)
    {
        if (name.Equals(host, StringComparison.OrdinalIgnoreCase)) return true;
        int firstDot = host.IndexOf('.');
        bool isWildcard = name is ['*', '.', _, ..];
        if (!isWildcard || firstDot <= 0) return false;
        return name.AsSpan(1).Equals(host.AsSpan(firstDot), StringComparison.OrdinalIgnoreCase);
    }
}
