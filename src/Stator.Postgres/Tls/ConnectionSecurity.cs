using System.Net.Security;
using System.Security.Authentication;
using Npgsql;

namespace Stator.Postgres.Tls;

/// <summary>
/// Gives libpq's TLS and authentication settings the meanings that they have in psql, as <c>docs/postgres-tls.md</c>
/// lists them.
/// </summary>
/// <remarks>
/// Npgsql uses the same words for less checking, so it is told only whether to use TLS. <see cref="ServerTrust"/> does
/// all of the verifying. Invariant: a setting is honoured or refused by name, and where the two cannot agree, this is
/// the one that refuses.
/// </remarks>
internal sealed class ConnectionSecurity
{
    private const string Unsupported = "that Stator does not support";

    private static readonly Dictionary<string, SslMode> Modes = new()
    {
        ["disable"] = SslMode.Disable,
        ["allow"] = SslMode.Allow,
        ["prefer"] = SslMode.Prefer,
        ["require"] = SslMode.Require,
        ["verify-ca"] = SslMode.VerifyCA,
        ["verify-full"] = SslMode.VerifyFull,
    };

    /// <summary>libpq's names for the methods of authentication, and Npgsql's.</summary>
    private static readonly Dictionary<string, string> Methods = new()
    {
        ["password"] = "Password",
        ["md5"] = "MD5",
        ["gss"] = "GSS",
        ["sspi"] = "SSPI",
        ["scram-sha-256"] = "ScramSHA256",
        ["none"] = "None",
    };

    private readonly bool _skipsTlsOnSockets;
    private readonly bool _sendsServerName;
    private readonly bool _sendsCertificate;
    private readonly SslProtocols _protocols;
    private readonly ServerTrust? _trust;

    /// <param name="settings">Gets those of the results that Npgsql has keywords for.</param>
    /// <param name="warnings">
    /// Gets a line for each file that is named and missing, where psql goes on without it.
    /// </param>
    /// <exception cref="Storage.StoreException">A setting has a bad value, or cannot be honoured.</exception>
    public ConnectionSecurity(
        SecurityParameters parameters, IReadOnlyList<string> hosts, NpgsqlConnectionStringBuilder settings, List<string> warnings)
    {
        RefuseUnsupported(parameters, hosts);
        SslMode mode = settings.SslMode = ModeOf(parameters);
        settings.SslNegotiation = NegotiationOf(parameters, mode);
        RestrictAuthentication(parameters, settings);
        _protocols = ProtocolsOf(parameters);
        _sendsServerName = parameters.ValueOf("sslsni") is null or ['1', ..];
        _skipsTlsOnSockets = !parameters.IsNpgsqlKeyword("sslmode");
        if (mode == SslMode.Disable || (_skipsTlsOnSockets && hosts.All(PostgresAddress.IsSocket))) return;

        _trust = new ServerTrust(parameters, mode, warnings);
        ClientCertificate? certificate = ClientCertificate.Find(parameters, warnings);
        settings.SslCertificate = certificate?.CertificatePath;
        settings.SslKey = certificate?.KeyPath;
        settings.SslPassword = certificate?.Password;
        _sendsCertificate = certificate is not null && parameters.ChoiceOf("sslcertmode", "disable", "allow") != "disable";
    }

    /// <summary>Sets up a data source for one host.</summary>
    public void ApplyTo(NpgsqlSlimDataSourceBuilder builder, string host)
    {
        NpgsqlConnectionStringBuilder settings = builder.ConnectionStringBuilder;
        if (_trust is null || (_skipsTlsOnSockets && PostgresAddress.IsSocket(host)))
        {
            (settings.SslMode, settings.SslNegotiation) = (SslMode.Disable, SslNegotiation.Postgres);
            return;
        }

        // Npgsql accepts a callback that verifies only if it has not been asked to verify.
        if (settings.SslMode > SslMode.Require) settings.SslMode = SslMode.Require;
        settings.RootCertificate = null;
        builder.EnableTransportSecurity().UseSslClientAuthenticationOptionsCallback(PrepareHandshake);
    }

    private static void RefuseUnsupported(SecurityParameters parameters, IReadOnlyList<string> hosts)
    {
        void RefuseIf(bool isAskedFor, string name)
        {
            if (isAskedFor) throw parameters.Refused(name, Unsupported);
        }

        RefuseIf(parameters.ChoiceOf("gssencmode", "disable", "prefer", "require") == "require", "gssencmode");
        RefuseIf(parameters.ChoiceOf("sslcertmode", "disable", "allow", "require") == "require", "sslcertmode");
        RefuseIf(parameters.ValueOf("sslcompression") is ['1', ..], "sslcompression");
        RefuseIf(parameters.TextOf("sslkeylogfile") is not null, "sslkeylogfile");
        RefuseIf(parameters.TextOf("requirepeer") is not null && hosts.Any(PostgresAddress.IsSocket), "requirepeer");

        // A service's entry may hold any of the other settings.
        RefuseIf(parameters.TextOf("service") is not null && !parameters.IsNpgsql, "service");
    }

    private static SslMode ModeOf(SecurityParameters parameters)
    {
        bool trustsSystem = parameters.ValueOf("sslrootcert") == ServerTrust.SystemRoots;
        SslMode mode = Modes[parameters.ChoiceOf("sslmode", [.. Modes.Keys]) ?? (trustsSystem ? "verify-full" : "prefer")];
        if (trustsSystem && mode != SslMode.VerifyFull && !parameters.IsNpgsqlKeyword("sslmode"))
        {
            throw parameters.Refused(
                "sslrootcert", "of system, which needs sslmode=verify-full: anyone can get a certificate that the system trusts");
        }

        return mode;
    }

    private static SslNegotiation NegotiationOf(SecurityParameters parameters, SslMode mode)
    {
        if (parameters.ChoiceOf("sslnegotiation", "postgres", "direct") != "direct") return SslNegotiation.Postgres;
        if (mode < SslMode.Require)
        {
            throw parameters.Refused("sslnegotiation", "of direct, which needs sslmode=require or above");
        }

        return SslNegotiation.Direct;
    }

    /// <remarks>
    /// Left to itself, Npgsql demands channel binding only if the server chooses SCRAM, and sends its password to one
    /// that does not.
    /// </remarks>
    private static void RestrictAuthentication(SecurityParameters parameters, NpgsqlConnectionStringBuilder settings)
    {
        string binding = parameters.ChoiceOf("channel_binding", "disable", "prefer", "require") ?? "prefer";
        settings.ChannelBinding = Enum.Parse<ChannelBinding>(binding, ignoreCase: true);

        string[] listed = parameters.TextOf("require_auth")?.Split(',', StringSplitOptions.TrimEntries) ?? [];
        int negated = listed.Count(method => method.StartsWith('!'));
        if (negated != 0 && negated != listed.Length)
        {
            throw parameters.Refused("require_auth", "that both requires and forbids methods");
        }

        string[] known = [.. Methods.Keys];
        string[] named = Array.ConvertAll(listed, method => parameters.WordOf("require_auth", method.TrimStart('!'), known));
        string[] allowed = negated == listed.Length ? [.. Methods.Keys.Except(named)] : named;
        if (binding == "require") allowed = [.. allowed.Intersect(["scram-sha-256"])];
        if (allowed is []) throw parameters.Refused("require_auth", "that leaves no method, or none with channel binding");
        settings.RequireAuth = string.Join(',', allowed.Select(method => Methods[method]));
    }

    /// <remarks>
    /// Versions before 1.2 are never offered, whatever the minimum, unless an Npgsql string leaves the choice to the
    /// system.
    /// </remarks>
    private static SslProtocols ProtocolsOf(SecurityParameters parameters)
    {
        string[] versions = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"];
        string? VersionOf(string name) =>
            parameters.TextOf(name) is { } value ? parameters.WordOf(name, value, versions) : null;
        (string? least, string? greatest) = (VersionOf("ssl_min_protocol_version"), VersionOf("ssl_max_protocol_version"));
        if (parameters.IsNpgsql && least is null && greatest is null) return SslProtocols.None;

#pragma warning disable CA5398 // The user has named the versions, or libpq's default has.
        return (least, greatest) switch
        {
            (_, "TLSv1" or "TLSv1.1") =>
                throw parameters.Refused("ssl_max_protocol_version", "below TLSv1.2, which Stator does not support"),
            ("TLSv1.3", "TLSv1.2") => throw parameters.Refused("ssl_max_protocol_version", "below the minimum"),
            ("TLSv1.3", _) => SslProtocols.Tls13,
            (_, "TLSv1.2") => SslProtocols.Tls12,
            _ => SslProtocols.Tls12 | SslProtocols.Tls13,
        };
#pragma warning restore CA5398
    }

    private void PrepareHandshake(SslClientAuthenticationOptions options)
    {
        _trust!.ApplyTo(options, systemCanMatchName: _sendsServerName);
        options.EnabledSslProtocols = _protocols;

        // A resumed session would skip what the root file and the revocation lists say now.
        options.AllowTlsResume = false;
        if (!_sendsServerName) options.TargetHost = "";
        if (!_sendsCertificate) options.ClientCertificateContext = null;
    }
}
