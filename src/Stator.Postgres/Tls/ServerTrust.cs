using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Npgsql;

namespace Stator.Postgres.Tls;

/// <summary>Decides whether a server's certificate is accepted.</summary>
/// <remarks>
/// Which files count is settled at the start, so one that goes missing later fails connections rather than ending the
/// checks. They are read for each connection, so a renewed root or revocation list needs no restart.
/// </remarks>
internal sealed class ServerTrust
{
    public const string SystemRoots = "system";

    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

    /// <summary>A file, <see cref="SystemRoots"/>, or null if any certificate will do.</summary>
    private readonly string? _roots;
    private readonly RevocationLists? _revocations;
    private readonly bool _matchesName;
    private readonly bool _followsLibpq;
    private readonly bool _checksRevocationOnline;

    /// <exception cref="Storage.StoreException">
    /// Verification is asked for, and there is nothing to verify with.
    /// </exception>
    public ServerTrust(SecurityParameters parameters, SslMode mode, List<string> warnings)
    {
        // In an Npgsql string, the mode is libpq's only if it comes from libpq's variables.
        bool hasModeFromVariable = !parameters.IsNpgsqlKeyword("sslmode") && parameters.ValueOf("sslmode") is not null;
        _followsLibpq = !parameters.IsNpgsql || hasModeFromVariable;
        (_matchesName, _checksRevocationOnline) = (mode == SslMode.VerifyFull, parameters.ChecksRevocationOnline);
        _roots = FindRoots(parameters, mustVerify: mode >= SslMode.VerifyCA, warnings);
        if (_roots is not null)
        {
            _revocations = RevocationLists.Find(parameters, usesDefault: _followsLibpq && _roots != SystemRoots, warnings);
        }
        else if (_checksRevocationOnline)
        {
            throw PostgresAddress.Invalid(
                "has a setting Check Certificate Revocation, which needs a Root Certificate or SSL Mode=VerifyFull");
        }
        else if (Array.Find(["sslcrl", "sslcrldir"], name => parameters.TextOf(name) is not null) is { } unused)
        {
            warnings.Add(
                $"{parameters.SourceOf(unused)} has no effect without a root certificate, "
                + "so the server's certificate is not verified.");
        }
    }

    /// <param name="systemCanMatchName">Whether the handshake is to be told the host's name.</param>
    public void ApplyTo(SslClientAuthenticationOptions options, bool systemCanMatchName)
    {
        // libpq fetches nothing that a certificate points to. Npgsql does, and a server that sends no intermediate may
        // rely on that.
        X509ChainPolicy policy = new()
        {
            RevocationMode = _checksRevocationOnline ? X509RevocationMode.Online : X509RevocationMode.NoCheck,
            DisableCertificateDownloads = _followsLibpq || _roots is null,
        };
        policy.ApplicationPolicy.Add(new Oid(ServerAuthentication));
        if (_roots is not (null or SystemRoots))
        {
            X509Certificate2Collection roots = ReadRoots(_roots);
            policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            policy.CustomTrustStore.AddRange(roots);
            policy.ExtraStore.AddRange(roots);
        }

        string host = options.TargetHost!.Trim('[', ']');
        options.CertificateChainPolicy = policy;
        options.RemoteCertificateValidationCallback = (_, _, chain, errors) =>
        {
            // Returning false would not say why.
            string? fault = _roots is null ? null : FaultOf(chain, errors, host, systemCanMatchName);
            return fault is null ? true : throw new AuthenticationException($"The server's certificate {fault}.");
        };
    }

    private static X509Certificate2Collection ReadRoots(string path)
    {
        try
        {
            X509Certificate2Collection roots = [];
            roots.ImportFromPemFile(path);
            if (roots.Count > 0) return roots;
            bool isPkcs12 = X509Certificate2.GetCertContentType(path) == X509ContentType.Pkcs12;
            if (isPkcs12) return X509CertificateLoader.LoadPkcs12CollectionFromFile(path, password: null);
            return [X509CertificateLoader.LoadCertificateFromFile(path)];
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new NpgsqlException($"The root certificate file {path} cannot be read.", failure);
        }
    }

    private string? FindRoots(SecurityParameters parameters, bool mustVerify, List<string> warnings)
    {
        if (parameters.TextOf("sslrootcert") is { } named)
        {
            if (named == SystemRoots || Path.Exists(named) || parameters.IsNpgsqlKeyword("sslrootcert")) return named;
            if (mustVerify) throw parameters.Refused("sslrootcert", $"that names {named}, which does not exist");
            warnings.Add(
                $"{parameters.SourceOf("sslrootcert")} names {named}, which does not exist, "
                + "so the server's certificate is not verified.");
            return null;
        }

        string? inHome = parameters.DefaultFile("root.crt");
        if (!_followsLibpq) return mustVerify ? inHome ?? SystemRoots : null;
        if (inHome is not null || !mustVerify) return inHome;
        throw parameters.Refused(
            "sslmode",
            "that needs a root certificate, and there is no ~/.postgresql/root.crt. "
            + "Name one in sslrootcert, or use sslrootcert=system");
    }

    private string? FaultOf(X509Chain? chain, SslPolicyErrors errors, string host, bool systemCanMatchName)
    {
        if (chain is null || chain.ChainElements.Count == 0) return "is missing";
        if (errors.HasFlag(SslPolicyErrors.RemoteCertificateNotAvailable)) return "is missing";
        if (errors.HasFlag(SslPolicyErrors.RemoteCertificateChainErrors))
        {
            string causes = string.Join(", ", chain.ChainStatus.Select(status => status.StatusInformation.Trim()).Distinct());
            return $"cannot be verified with {(_roots == SystemRoots ? "the system's root certificates" : _roots)} ({causes})";
        }

        X509Certificate2[] path = [.. chain.ChainElements.Select(element => element.Certificate)];
        if (_revocations?.FaultOf(path) is { } revoked) return revoked;
        if (!_matchesName) return null;
        bool hasName = !_followsLibpq && systemCanMatchName
            ? !errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch)
            : HostNames.Match(path[0], host);
        return hasName ? null : $"is not for the host {host}";
    }
}
