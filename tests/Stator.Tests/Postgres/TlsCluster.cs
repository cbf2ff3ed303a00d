using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Stator.Tests.Postgres;

/// <summary>A PostgreSQL that speaks TLS with whichever certificate a test chooses, and a folder of files for its clients.</summary>
public sealed class TlsCluster : IAsyncDisposable
{
    private const string Access = """
        local     all all                     trust
        hostssl   all by_cert    127.0.0.1/32 cert
        hostssl   all tls_only   127.0.0.1/32 scram-sha-256
        hostnossl all plain_only 127.0.0.1/32 scram-sha-256
        host      all trusted    127.0.0.1/32 trust
        host      all in_clear   127.0.0.1/32 password
        host      all stator     127.0.0.1/32 scram-sha-256
        """;

    private static readonly DateTimeOffset Now = DateTimeOffset.UtcNow;

    private readonly TemporaryFolder _files = new();
    private readonly Dictionary<string, (string Chain, string Key)> _serverCertificates = [];
    private PostgresCluster? _cluster;
    private string? _serving;

    public string Files => _files.Path;

    public int Port => _cluster!.Port;

    internal string Socket => _cluster!.Folder;

    /// <summary>Makes new connections meet this certificate, or no TLS for "none". "tls12" is "good" on a server without TLS 1.3.</summary>
    public async Task ServeAsync(string name)
    {
        _cluster ??= await StartAsync();
        if (_serving == name) return;
        (string chain, string key) = _serverCertificates[name is "none" or "tls12" ? "good" : name];
        await _cluster.WriteFileAsync("server.crt", chain);
        await _cluster.WriteFileAsync("server.key", key);
        await _cluster.WriteFileAsync("postgresql.auto.conf", $"""
            ssl = {(name == "none" ? "off" : "on")}
            ssl_max_protocol_version = '{(name == "tls12" ? "TLSv1.2" : "")}'
            test.serving = '{name}'
            """);

        // The postmaster loads the certificate before it starts a session that has the new setting.
        string plain = _cluster.Connection + ";SSL Mode=Disable";
        await Sql.ValueAsync<bool>(plain, "SELECT pg_reload_conf()");
        await ServerProcess.EventuallyAsync(
            async () => await Sql.ValueAsync<string>(plain, "SELECT coalesce(current_setting('test.serving', true), '')") == name, "the reload");
        _serving = name;
    }

    public async ValueTask DisposeAsync()
    {
        if (_cluster is not null) await _cluster.DisposeAsync();
        _files.Dispose();
    }

    /// <param name="names">Its alternative names: addresses, or names, which a "dns:" forces.</param>
    /// <param name="purpose">Null for an authority.</param>
    private static X509Certificate2 Issue(string subject, X509Certificate2? issuer, string? purpose = null, string[]? names = null, int days = 2)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={subject}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(purpose is null, false, 0, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        if (purpose is not null) request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid(purpose)], critical: false));
        if (names is not null)
        {
            var alternatives = new SubjectAlternativeNameBuilder();
            foreach (string name in names)
            {
                if (IPAddress.TryParse(name, out var address)) alternatives.AddIpAddress(address);
                else alternatives.AddDnsName(name.Replace("dns:", "", StringComparison.Ordinal));
            }
            request.CertificateExtensions.Add(alternatives.Build());
        }
        return issuer is null
            ? request.CreateSelfSigned(Now.AddDays(-2), Now.AddDays(days))
            : request.Create(issuer, Now.AddDays(-2), Now.AddDays(days), RandomNumberGenerator.GetBytes(8)).CopyWithPrivateKey(key);
    }

    private static string Pem(params X509Certificate2[] certificates) => string.Concat(certificates.Select(each => each.ExportCertificatePem() + "\n"));

    private static string List(X509Certificate2 issuer, X509Certificate2? revoked = null, int hours = 24)
    {
        var list = new CertificateRevocationListBuilder();
        if (revoked is not null) list.AddEntry(revoked, Now.AddDays(-1));
        return PemEncoding.WriteString("X509 CRL", list.Build(issuer, 1, Now.AddHours(hours), HashAlgorithmName.SHA256, null, Now.AddDays(-1))) + "\n";
    }

    private async Task<PostgresCluster> StartAsync()
    {
        var cluster = await PostgresCluster.StartNewAsync();
        await cluster.WriteFileAsync("clients.crt", WriteCertificates());
        await cluster.WriteFileAsync("pg_hba.conf", Access);
        foreach (string role in new[] { "by_cert", "tls_only", "plain_only", "trusted", "in_clear" })
        {
            await Sql.ValueAsync<object>(cluster.Connection, $"CREATE ROLE {role} LOGIN PASSWORD '{PostgresCluster.Password}'");
        }
        await File.AppendAllLinesAsync(
            Path.Combine(cluster.Folder, "postgresql.conf"), ["ssl_ca_file = 'clients.crt'", $"unix_socket_directories = '{cluster.Folder}'"]);
        await cluster.CrashAsync();
        await cluster.StartAsync();
        return cluster;
    }

    /// <summary>Returns the root certificate.</summary>
    private string WriteCertificates()
    {
        const string Server = "1.3.6.1.5.5.7.3.1", Client = "1.3.6.1.5.5.7.3.2";
        string[] local = ["localhost", "127.0.0.1"];
        var (root, namesake, other) = (Issue("root", null), Issue("root", null), Issue("other", null));
        var middle = Issue("middle", root);
        var good = Issue("server", root, Server, local);
        var chained = Issue("server", middle, Server, local);
        var selfSigned = Issue("localhost", null, Server);
        void Serve(string name, params X509Certificate2[] chain) =>
            _serverCertificates[name] = (Pem(chain), chain[0].GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        Serve("good", good);
        Serve("chained", chained, middle);
        Serve("leaf-only", chained);
        Serve("self-signed", selfSigned);
        Serve("expired", Issue("server", root, Server, local, days: -1));
        Serve("for-clients", Issue("server", root, Client, local));
        Serve("other-name", Issue("localhost", root, Server, ["db.test", "127.0.0.2"]));
        Serve("common-name", Issue("LocalHost", root, Server));
        Serve("common-address", Issue("127.0.0.1", root, Server, ["db.test"]));
        Serve("address-as-name", Issue("server", root, Server, ["dns:127.0.0.1"]));
        Serve("wildcard", Issue("server", root, Server, ["*.db.test"]));

        Write("root.crt", Pem(root));
        Write("other.crt", Pem(other));
        Write("namesake.crt", Pem(namesake));
        Write("several.crt", Pem(other, root, middle));
        Write("middle.crt", Pem(middle));
        Write("self-signed.crt", Pem(selfSigned));
        Write("junk", "Not a certificate.");
        Write("clean.crl", List(root));
        Write("revoked.crl", List(root, good));
        Write("expired.crl", List(root, hours: -1));
        Write("namesake.crl", List(namesake));
        Write("both.crl", List(root) + List(middle));
        Write("middle-revoked.crl", List(root, middle) + List(middle));

        // OpenSSL names a list by its issuer: the start of the SHA-1 of the name's parts as UTF-8, least significant byte first.
        byte[] canonicalName = [0x31, 0x0D, 0x30, 0x0B, 0x06, 0x03, 0x55, 0x04, 0x03, 0x0C, 0x04, .. "root"u8];
        string hashed = Convert.ToHexStringLower([.. CryptographicOperations.HashData(HashAlgorithmName.SHA1, canonicalName).Take(4).Reverse()]) + ".r0";
        Write($"clean/{hashed}", List(root));
        Write($"revoked/{hashed}", List(root, good));

        var client = Issue("by_cert", middle, Client);
        var clientKey = client.GetECDsaPrivateKey()!;
        Write("client.crt", Pem(client, middle));
        Write("client.key", clientKey.ExportPkcs8PrivateKeyPem());
        Write("traditional.key", clientKey.ExportECPrivateKeyPem());
        Write("wrong.key", other.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        Write("locked.key", clientKey.ExportEncryptedPkcs8PrivateKeyPem("s3cret", new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 1000)));
        Write("open.key", clientKey.ExportPkcs8PrivateKeyPem(), UnixFileMode.OtherRead);

        Write("trusting/.postgresql/root.crt", Pem(root));
        Write("mistrusting/.postgresql/root.crt", Pem(other));
        Write("revoking/.postgresql/root.crt", Pem(root));
        Write("revoking/.postgresql/root.crl", List(root, good));
        Write("certified/.postgresql/postgresql.crt", Pem(client, middle));
        Write("certified/.postgresql/postgresql.key", clientKey.ExportPkcs8PrivateKeyPem());
        return Pem(root);
    }

    private void Write(string name, string text, UnixFileMode others = UnixFileMode.None)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(_files[name])!);
        File.WriteAllText(_files[name], text);
        if (!OperatingSystem.IsWindows()) File.SetUnixFileMode(_files[name], UnixFileMode.UserRead | UnixFileMode.UserWrite | others);
    }
}
