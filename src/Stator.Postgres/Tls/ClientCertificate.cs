using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Stator.Postgres.Tls;

/// <summary>The files of the certificate that is shown to the server. Npgsql reads them for each connection.</summary>
/// <param name="KeyPath">Null if the key is in the certificate's own file.</param>
internal sealed record ClientCertificate(string CertificatePath, string? KeyPath, string? Password)
{
    private const UnixFileMode TooOpen =
        UnixFileMode.GroupWrite | UnixFileMode.GroupExecute
        | UnixFileMode.OtherRead | UnixFileMode.OtherWrite | UnixFileMode.OtherExecute;

    /// <summary>
    /// Finds the files as libpq does, and tries them, so that a mistake is explained at the start. Null if there are
    /// none.
    /// </summary>
    /// <exception cref="Storage.StoreException">They cannot be used.</exception>
    public static ClientCertificate? Find(SecurityParameters parameters, List<string> warnings)
    {
        string? path = parameters.TextOf("sslcert") ?? parameters.DefaultFile("postgresql.crt");
        if (path is null) return null;
        if (!Path.Exists(path) && !parameters.IsNpgsqlKeyword("sslcert"))
        {
            warnings.Add(
                $"{parameters.SourceOf("sslcert")} names {path}, which does not exist, so no client certificate is sent.");
            return null;
        }

        string? keyPath = parameters.TextOf("sslkey") ?? parameters.DefaultFile("postgresql.key");
        ClientCertificate found = new(path, keyPath, parameters.TextOf("sslpassword"));
        try
        {
            if (!path.EndsWith(".pfx", StringComparison.OrdinalIgnoreCase)) return found.TriedAsPem(parameters);
            X509CertificateLoader.LoadPkcs12FromFile(path, found.Password).Dispose();
            return found;
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw PostgresAddress.Invalid(
                $"has a client certificate {path} that cannot be used ({failure.Message.TrimEnd('.')}). "
                + "Check sslcert, sslkey and sslpassword");
        }
    }

    /// <summary>A record would show the password.</summary>
    public override string ToString() => CertificatePath;

    private ClientCertificate TriedAsPem(SecurityParameters parameters)
    {
        string keyFile = KeyPath ?? CertificatePath;
        string key = File.ReadAllText(keyFile);
        if (!key.Contains("PRIVATE KEY-----", StringComparison.Ordinal) || key.Contains("Proc-Type:", StringComparison.Ordinal))
        {
            throw PostgresAddress.Invalid(
                $"has no key in {keyFile} that Stator can read. "
                + "sslkey must name a PEM file, in PKCS #8 if it is encrypted: openssl pkey converts one");
        }

        if (!parameters.IsNpgsql && !OperatingSystem.IsWindows() && (File.GetUnixFileMode(keyFile) & TooOpen) != 0)
        {
            throw PostgresAddress.Invalid(
                $"has an sslkey {keyFile} that other users can read or change. Give it the permissions 0600");
        }

        // libpq ignores a password that the key does not need, and Npgsql fails on it.
        if (!key.Contains("ENCRYPTED PRIVATE KEY", StringComparison.Ordinal))
        {
            X509Certificate2.CreateFromPemFile(CertificatePath, KeyPath).Dispose();
            return this with { Password = null };
        }

        if (Password is null) throw PostgresAddress.Invalid($"has an encrypted key {keyFile}, and no sslpassword");
        X509Certificate2.CreateFromEncryptedPemFile(CertificatePath, Password, KeyPath).Dispose();
        return this;
    }
}
