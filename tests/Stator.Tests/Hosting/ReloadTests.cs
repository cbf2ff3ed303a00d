using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Time.Testing;
using Stator.Server.Security;

namespace Stator.Tests.Hosting;

public sealed class ReloadTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task SIGHUP_brings_in_a_new_certificate_credentials_and_master_key()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no SIGHUP.");
        const string Profile = "[a]\naws_access_key_id = a\naws_secret_access_key = b\n";
        var now = DateTimeOffset.UtcNow;
        WriteCertificate(now.AddDays(-1), now.AddDays(30));
        File.WriteAllText(_folder["credentials"], Profile);
        File.WriteAllText(_folder["master"], new string('a', 64));
        await using var server = await ServerProcess.ServeAsync(
            "--in-memory", "--tls-cert", _folder["cert.pem"], "--tls-key", _folder["key.pem"],
            "--credentials", _folder["credentials"], "--key-file", _folder["master"]);
        Task LoggedAsync(string text) =>
            ServerProcess.EventuallyAsync(() => Task.FromResult(server.Output.Contains(text, StringComparison.Ordinal)), text);

        // Nothing has changed, so only the signal can cause these.
        await server.SignalAsync("HUP");
        await Task.WhenAll(LoggedAsync("whose certificate expires"), LoggedAsync("1 access keys"), LoggedAsync("has the master keys"));

        string renewed = WriteCertificate(now.AddDays(-1), now.AddDays(90));
        File.WriteAllText(_folder["master"], $"{new string('b', 64)}\r\n{new string('a', 64)}\r\n");
        await server.SignalAsync("HUP");
        await Task.WhenAll(LoggedAsync($"{now.AddDays(90):yyyy-MM-dd}"), LoggedAsync("no longer needs master key"));

        using var connection = new TcpClient(server.Url.Host, server.Url.Port);
        await using var tls = new SslStream(connection.GetStream(), false, (_, offered, _, _) => offered!.GetCertHashString() == renewed);
        await tls.AuthenticateAsClientAsync("localhost");
    }

    [Theory]
    [InlineData("cut short", "cannot be used")]
    [InlineData("intermediate cut short", "damaged or cut short")]
    [InlineData("another key", "cannot be used")]
    [InlineData("missing", "cannot be used")]
    [InlineData("expired", "valid only from")]
    [InlineData("early", "valid only from")]
    [InlineData("for clients", "lacks serverAuth")]
    [InlineData("unusual curve", "trial handshake")]
    public async Task A_bad_renewal_leaves_the_old_certificate_and_a_good_one_is_found_without_a_signal(string fault, string complaint)
    {
        Assert.SkipWhen(fault == "unusual curve" && !OperatingSystem.IsLinux(), "Each system's TLS has its own curves.");
        var (time, log) = (new FakeTimeProvider(TestDatabase.StartTime), new RecordingLog());
        var now = time.GetUtcNow();
        string old = WriteCertificate(now.AddDays(-80), now.AddDays(10));
        var certificate = new TlsCertificate(_folder["cert.pem"], _folder["key.pem"]);
        await using var watch = certificate.Watch(time, log);
        Assert.Contains("Renew it", Assert.Single(log.Entries).Text, StringComparison.Ordinal);
        Task PollUntilAsync(Func<bool> isDone) => ServerProcess.EventuallyAsync(
            () =>
            {
                time.Advance(WatchedCredentials.PollPeriod);
                return Task.FromResult(isDone());
            },
            "a reload");

        string oldKey = File.ReadAllText(_folder["key.pem"]);
        WriteCertificate(now.AddDays(fault == "early" ? 1 : -2), now.AddDays(fault == "expired" ? -1 : 90), fault);
        string pem = File.ReadAllText(_folder["cert.pem"]);
        if (fault == "cut short") File.WriteAllText(_folder["cert.pem"], pem[..200]);
        if (fault == "intermediate cut short") File.WriteAllText(_folder["cert.pem"], $"{pem}\n{pem[..200]}");
        if (fault == "another key") File.WriteAllText(_folder["key.pem"], oldKey);
        if (fault == "missing") File.Delete(_folder["key.pem"]);
        await PollUntilAsync(() => log.Errors.Any());
        Assert.Contains(complaint, log.Errors.First(), StringComparison.Ordinal);
        Assert.Equal(old, certificate.Context.TargetCertificate.Thumbprint);

        string renewed = WriteCertificate(now.AddDays(-1), now.AddDays(90));
        await PollUntilAsync(() => certificate.Context.TargetCertificate.Thumbprint == renewed);
        Assert.Single(log.Entries, entry => entry.Text.Contains("Renew it", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_certificate_that_fails_every_handshake_stops_the_start()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Each system's TLS has its own curves.");
        WriteCertificate(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(30), "unusual curve");

        var (exitCode, output) = await ServerProcess.RunAsync(
            "serve", "--port", "0", "--in-memory", "--tls-cert", _folder["cert.pem"], "--tls-key", _folder["key.pem"]);

        Assert.Equal(1, exitCode);
        Assert.Contains("fails a trial handshake", output, StringComparison.Ordinal);
    }

    private string WriteCertificate(DateTimeOffset start, DateTimeOffset end, string? fault = null)
    {
        using var key = ECDsa.Create(ECCurve.CreateFromFriendlyName(fault == "unusual curve" ? "secp256k1" : "nistP256"));
        var request = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256);
        var purpose = new Oid(fault == "for clients" ? "1.3.6.1.5.5.7.3.2" : "1.3.6.1.5.5.7.3.1");
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([purpose], critical: false));
        using var certificate = request.CreateSelfSigned(start, end);
        File.WriteAllText(_folder["cert.pem"], certificate.ExportCertificatePem());
        File.WriteAllText(_folder["key.pem"], key.ExportPkcs8PrivateKeyPem());
        return certificate.Thumbprint;
    }
}
