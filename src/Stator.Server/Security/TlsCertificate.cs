using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Stator.Server.Security;

/// <summary>Loads the server's certificate from PEM files.</summary>
internal static class TlsCertificate
{
    /// <param name="certificatePath">The server's certificate, followed by any intermediates.</param>
    /// <exception cref="UsageException">A file cannot be read, or the two do not belong together.</exception>
    public static SslStreamCertificateContext Load(string certificatePath, string keyPath)
    {
        try
        {
            X509Certificate2 certificate = X509Certificate2.CreateFromPemFile(certificatePath, keyPath);
            // Windows's TLS cannot use a key that exists only in memory.
            if (OperatingSystem.IsWindows())
            {
                certificate = X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), password: null);
            }

            X509Certificate2Collection chain = [];
            chain.ImportFromPemFile(certificatePath);
            // Offline, so that the server never fetches from an address that a certificate names.
            return SslStreamCertificateContext.Create(certificate, chain, offline: true);
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new UsageException(
                $"--tls-cert and --tls-key cannot be used ({failure.Message.TrimEnd('.')}). "
                + "Give a PEM certificate and its unencrypted PEM key.",
                failure);
        }
    }
}
