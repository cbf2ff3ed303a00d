using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Stator.Postgres.Tls;

/// <summary>
/// The revocation lists that <c>sslcrl</c> and <c>sslcrldir</c> name. As in libpq, each issuer in a chain must have a
/// current one.
/// </summary>
internal sealed class RevocationLists(string? file, string? folder)
{
    /// <summary>The names that <c>openssl rehash</c> gives them. libpq finds no others.</summary>
    private const string HashedNames = "????????.r*";

    /// <summary>Null if there are none to check.</summary>
    public static RevocationLists? Find(SecurityParameters parameters, bool usesDefault, List<string> warnings)
    {
        (string? file, string? folder) = (parameters.TextOf("sslcrl"), parameters.TextOf("sslcrldir"));
        if (file is null && folder is null && usesDefault) file = parameters.DefaultFile("root.crl");
        if (file is not null && !Path.Exists(file))
        {
            warnings.Add($"{parameters.SourceOf("sslcrl")} names {file}, which does not exist, so it revokes no certificate.");
            file = null;
        }

        return file is null && folder is null ? null : new RevocationLists(file, folder);
    }

    /// <summary>Why a verified chain is not acceptable, or null if it is.</summary>
    /// <param name="chain">From the server's certificate to the root, which is its own issuer.</param>
    public string? FaultOf(X509Certificate2[] chain)
    {
        try
        {
            List<RevocationList> lists = Read();
            for (int i = 0; i < chain.Length; i++)
            {
                X509Certificate2 issuer = chain[Math.Min(i + 1, chain.Length - 1)];
                RevocationList? latest = lists
                    .Where(list => list.IsCurrent(DateTimeOffset.UtcNow) && list.IsFrom(issuer))
                    .MaxBy(list => list.IssuedAt);
                if (latest is null)
                {
                    return $"cannot be checked: sslcrl and sslcrldir have no current revocation list from {issuer.Subject}";
                }

                if (latest.Revokes(chain[i]))
                {
                    return i == 0 ? "has been revoked" : $"rests on that of {chain[i].Subject}, which has been revoked";
                }
            }

            return null;
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or CryptographicException or AsnContentException)
        {
            return $"cannot be checked: a revocation list of sslcrl or sslcrldir cannot be used ({failure.Message.TrimEnd('.')})";
        }
    }

    private List<RevocationList> Read()
    {
        List<string> paths = folder is null ? [] : [.. Directory.EnumerateFiles(folder, HashedNames)];
        if (file is not null) paths.Add(file);
        List<RevocationList> lists = [];
        foreach (string path in paths)
        {
            ReadOnlySpan<char> rest = File.ReadAllText(path);
            while (PemEncoding.TryFind(rest, out PemFields pem))
            {
                if (rest[pem.Label] is "X509 CRL")
                {
                    byte[] encoded = Convert.FromBase64String(rest[pem.Base64Data].ToString());
                    lists.Add(new RevocationList(encoded));
                }

                rest = rest[pem.Location.End..];
            }
        }

        return lists;
    }
}
