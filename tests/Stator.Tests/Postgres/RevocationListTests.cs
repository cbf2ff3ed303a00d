using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Stator.Postgres.Tls;

namespace Stator.Tests.Postgres;

/// <summary>What <see cref="TlsTests"/> leaves out, since its authorities all sign with ECDSA.</summary>
public sealed class RevocationListTests
{
    private static readonly DateTimeOffset Now = DateTimeOffset.UtcNow;

    [Fact]
    public void A_list_signed_with_RSA_counts_only_while_its_signature_holds()
    {
        using var issuer = NewAuthority();
        byte[] encoded = ListOf(issuer, RSASignaturePadding.Pkcs1);

        var list = new RevocationList(encoded);
        Assert.Equal((true, true, true), (list.IsFrom(issuer), list.IsCurrent(Now), list.Revokes(issuer)));
        Assert.False(new RevocationList([.. encoded[..^1], (byte)~encoded[^1]]).IsFrom(issuer));
    }

    [Fact]
    public void An_algorithm_that_is_not_supported_is_named()
    {
        using var issuer = NewAuthority();

        var failure = Assert.Throws<CryptographicException>(() => new RevocationList(ListOf(issuer, RSASignaturePadding.Pss)).IsFrom(issuer));

        Assert.Contains("1.2.840.113549.1.1.10", failure.Message, StringComparison.Ordinal);
    }

    private static X509Certificate2 NewAuthority()
    {
        using var key = RSA.Create(2048);
        var request = new CertificateRequest("CN=root", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, critical: true));
        return request.CreateSelfSigned(Now.AddDays(-1), Now.AddDays(1));
    }

    /// <summary>It revokes the issuer itself, and lasts past 2049, from when dates have another encoding.</summary>
    private static byte[] ListOf(X509Certificate2 issuer, RSASignaturePadding padding)
    {
        var list = new CertificateRevocationListBuilder();
        list.AddEntry(issuer, Now.AddHours(-1), X509RevocationReason.KeyCompromise);
        return list.Build(issuer, 1, Now.AddYears(50), HashAlgorithmName.SHA384, padding, Now.AddHours(-1));
    }
}
