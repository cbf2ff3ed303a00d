using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;
using Stator.Metrics;
using Stator.Server.Monitoring;

namespace Stator.Server.Security;

/// <summary>The server's certificate, which follows the renewals of its PEM files.</summary>
/// <remarks>
/// Invariant: files that cannot be used leave the certificate as it was. One that is replaced is left to the garbage
/// collector, since connections may still be using it.
/// </remarks>
internal sealed class TlsCertificate
{
    private const string FailsTrial =
        "fails a trial handshake. This system's TLS may find its key or signature too weak, or not support its curve";

    /// <summary>The warning starts this long before expiry, or in the last quarter of a shorter life.</summary>
    private static readonly TimeSpan WarningTime = TimeSpan.FromDays(14);
    private static readonly TimeSpan WarningPeriod = TimeSpan.FromDays(1);

    private readonly string[] _paths;
    private readonly FileReading[] _first;
    private volatile Loaded _inUse;

    /// <summary>Only the watch uses it.</summary>
    private DateTimeOffset _nextWarning;

    /// <param name="certificatePath">The server's certificate, followed by any intermediates.</param>
    /// <exception cref="UsageException">A file cannot be read, or the two do not belong together.</exception>
    public TlsCertificate(string certificatePath, string keyPath)
    {
        _paths = [certificatePath, keyPath];
        _first = Array.ConvertAll(_paths, FileReading.OfFileOrPipe);
        _inUse = Load(_first);
    }

    /// <summary>For the next handshake.</summary>
    public SslStreamCertificateContext Context => _inUse.Context;

    /// <exception cref="UsageException">The system's TLS will not serve the certificate, so no client could connect.</exception>
    public async Task RequireServableAsync()
    {
        // If a certificate that is known to be sound fails too, the trial says nothing about this one.
        if (await TrialHandshake.SucceedsAsync(Context) || !await TrialHandshake.SucceedsAsync(MakeSound().Context)) return;
        throw new UsageException($"The certificate in {_paths[0]} {FailsTrial}. Give --tls-cert another.");
    }

    public WatchedFiles Watch(TimeProvider time, ILogger log)
    {
        WarnIfExpiring(time.GetUtcNow(), log);
        return new WatchedFiles(
            _paths, _first, files => RenewAsync(files, time.GetUtcNow(), log), time, () => WarnIfExpiring(time.GetUtcNow(), log));
    }

    public void WriteMetrics(PrometheusText page) => page
        .Family("stator_tls_certificate_expiry_time_seconds", "gauge", "When the certificate in use expires, since the Unix epoch.")
        .Sample(_inUse.Expiry.ToUnixTimeSeconds());

    private static Loaded MakeSound()
    {
        using ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP384);
        CertificateRequest request = new("CN=localhost", key, HashAlgorithmName.SHA384);
        using X509Certificate2 certificate = request.CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.MaxValue);
        return Load(certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }

    private static Loaded Load(FileReading[] files)
    {
        try
        {
            return Load(TextOf(files[0]), TextOf(files[1]));
        }
        catch (Exception failure)
            when (failure is FormatException or CryptographicException or ArgumentException or NotSupportedException)
        {
            throw new UsageException(
                $"--tls-cert and --tls-key cannot be used ({failure.Message.TrimEnd('.')}). "
                + "Give a PEM certificate and its unencrypted PEM key.",
                failure);
        }
    }

    private static Loaded Load(string certificates, string key)
    {
        X509Certificate2 certificate = X509Certificate2.CreateFromPem(certificates, key);
        // Windows's TLS cannot use a key that exists only in memory.
        if (OperatingSystem.IsWindows())
        {
            certificate = X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), password: null);
        }

        // The import passes over an intermediate that is cut short, and clients would then not trust the server.
        X509Certificate2Collection chain = [];
        chain.ImportFromPem(certificates);
        if (chain.Count != certificates.AsSpan().Count("-----BEGIN CERTIFICATE-----"))
        {
            throw new FormatException("a certificate in the file is damaged or cut short");
        }

        // Offline, so that the server never fetches from an address that a certificate names.
        SslStreamCertificateContext context = SslStreamCertificateContext.Create(certificate, chain, offline: true);
        return new Loaded(context, certificate.NotBefore.ToUniversalTime(), certificate.NotAfter.ToUniversalTime());
    }

    private static string TextOf(FileReading file)
    {
        using StreamReader reader = new(new MemoryStream(file.Content));
        return reader.ReadToEnd();
    }

    /// <summary>False if the certificate in the files is not valid yet.</summary>
    private async ValueTask<bool> RenewAsync(FileReading[] files, DateTimeOffset now, ILogger log)
    {
        try
        {
            Loaded renewed = Load(files);
            if (now < renewed.Start || now > renewed.Expiry)
            {
                log.CertificateKept($"The one in {_paths[0]} is valid only from {renewed.Start:u} to {renewed.Expiry:u}.");
                return now >= renewed.Start;
            }

            if (await FaultOfAsync(renewed) is { } fault)
            {
                log.CertificateKept($"The one in {_paths[0]} {fault}.");
                return true;
            }

            (_inUse, _nextWarning) = (renewed, default);
            log.CertificateReloaded(_paths[0], renewed.Expiry);
        }
        catch (UsageException unusable)
        {
            log.CertificateKept(unusable.Message);
        }

        return true;
    }

    /// <summary>Why clients that can connect now could not with the renewed certificate. Null if nothing is known.</summary>
    private async Task<string?> FaultOfAsync(Loaded renewed)
    {
        if (!renewed.IsForServers && _inUse.IsForServers) return "is not for servers: its extended key usage lacks serverAuth";

        // If the one in use fails too, the trial says nothing about the new one.
        if (await TrialHandshake.SucceedsAsync(renewed.Context) || !await TrialHandshake.SucceedsAsync(_inUse.Context)) return null;
        return FailsTrial;
    }

    private void WarnIfExpiring(DateTimeOffset now, ILogger log)
    {
        (_, DateTimeOffset start, DateTimeOffset expiry) = _inUse;
        bool isExpiring = expiry - now < WarningTime && expiry - now < (expiry - start) / 4;
        if (!isExpiring || now < _nextWarning) return;
        _nextWarning = now + WarningPeriod;
        log.CertificateExpiring(_paths[0], expiry);
    }

    private sealed record Loaded(SslStreamCertificateContext Context, DateTimeOffset Start, DateTimeOffset Expiry)
    {
        private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

        public bool IsForServers => Context.TargetCertificate.Extensions.OfType<X509EnhancedKeyUsageExtension>()
            .All(extension => extension.EnhancedKeyUsages[ServerAuthentication] is not null);
    }
}
