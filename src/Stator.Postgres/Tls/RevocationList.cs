using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Stator.Postgres.Tls;

/// <summary>
/// A certificate revocation list, as RFC 5280 section 5.1 lays it out. .NET can check a chain only against lists that
/// it fetches.
/// </summary>
internal sealed class RevocationList
{
    private static readonly Asn1Tag ExtensionsTag = new(TagClass.ContextSpecific, 0, isConstructed: true);

    /// <summary>RSA with PKCS #1 padding (RFC 4055), and ECDSA (RFC 5758).</summary>
    private static readonly Dictionary<string, HashAlgorithmName> Hashes = new()
    {
        ["1.2.840.113549.1.1.11"] = HashAlgorithmName.SHA256,
        ["1.2.840.113549.1.1.12"] = HashAlgorithmName.SHA384,
        ["1.2.840.113549.1.1.13"] = HashAlgorithmName.SHA512,
        ["1.2.840.10045.4.3.2"] = HashAlgorithmName.SHA256,
        ["1.2.840.10045.4.3.3"] = HashAlgorithmName.SHA384,
        ["1.2.840.10045.4.3.4"] = HashAlgorithmName.SHA512,
    };

    private readonly ReadOnlyMemory<byte> _signed;
    private readonly string _algorithm;
    private readonly byte[] _signature;
    private readonly X500DistinguishedName _issuer;
    private readonly DateTimeOffset? _expiresAt;
    private readonly List<ReadOnlyMemory<byte>> _serialNumbers = [];

    /// <summary>Such a list may cover only part of what its issuer has revoked, as a delta does.</summary>
    private readonly bool _hasCriticalExtension;

    /// <exception cref="AsnContentException">The bytes are no such list.</exception>
    public RevocationList(byte[] encoded)
    {
        AsnReader whole = new AsnReader(encoded, AsnEncodingRules.DER).ReadSequence();
        _signed = whole.PeekEncodedValue();
        AsnReader fields = whole.ReadSequence();
        _algorithm = whole.ReadSequence().ReadObjectIdentifier();
        _signature = whole.ReadBitString(out _);

        if (IsNext(fields, Asn1Tag.Integer)) fields.ReadInteger(); // The version.
        fields.ReadSequence(); // The algorithm again.
        _issuer = new X500DistinguishedName(fields.ReadEncodedValue().Span);
        IssuedAt = ReadTime(fields) ?? throw new AsnContentException("The list has no date.");
        _expiresAt = ReadTime(fields);
        if (IsNext(fields, Asn1Tag.Sequence))
        {
            AsnReader entries = fields.ReadSequence();
            while (entries.HasData) _serialNumbers.Add(entries.ReadSequence().ReadIntegerBytes());
        }

        if (!IsNext(fields, ExtensionsTag)) return;
        AsnReader extensions = fields.ReadSequence(ExtensionsTag).ReadSequence();
        while (extensions.HasData)
        {
            AsnReader extension = extensions.ReadSequence();
            extension.ReadObjectIdentifier();
            _hasCriticalExtension |= IsNext(extension, Asn1Tag.Boolean) && extension.ReadBoolean();
        }
    }

    public DateTimeOffset IssuedAt { get; }

    public bool IsCurrent(DateTimeOffset now) => IssuedAt <= now && (_expiresAt is null || now < _expiresAt);

    /// <summary>Whether the certificate's owner may sign such lists, and has signed this one.</summary>
    /// <exception cref="CryptographicException">
    /// It has the issuer's name, but is of a kind that is not supported.
    /// </exception>
    public bool IsFrom(X509Certificate2 issuer)
    {
        if (_issuer.Name != issuer.SubjectName.Name) return false;
        IEnumerable<X509KeyUsageExtension> usages = issuer.Extensions.OfType<X509KeyUsageExtension>();
        bool maySignLists = usages.All(usage => usage.KeyUsages.HasFlag(X509KeyUsageFlags.CrlSign));
        if (!maySignLists) return false;
        if (_hasCriticalExtension)
        {
            throw new CryptographicException("Stator does not support lists with critical extensions.");
        }

        if (!Hashes.TryGetValue(_algorithm, out HashAlgorithmName hash))
        {
            throw new CryptographicException($"Stator does not support the signature algorithm {_algorithm}.");
        }

        using RSA? rsa = issuer.GetRSAPublicKey();
        using ECDsa? ecdsa = issuer.GetECDsaPublicKey();
        return rsa?.VerifyData(_signed.Span, _signature, hash, RSASignaturePadding.Pkcs1)
            ?? ecdsa?.VerifyData(_signed.Span, _signature, hash, DSASignatureFormat.Rfc3279DerSequence)
            ?? false;
    }

    public bool Revokes(X509Certificate2 certificate) =>
        _serialNumbers.Exists(number => number.Span.SequenceEqual(certificate.SerialNumberBytes.Span));

    private static bool IsNext(AsnReader reader, Asn1Tag tag) => reader.HasData && reader.PeekTag() == tag;

    private static DateTimeOffset? ReadTime(AsnReader reader)
    {
        if (IsNext(reader, Asn1Tag.UtcTime)) return reader.ReadUtcTime();
        return IsNext(reader, Asn1Tag.GeneralizedTime) ? reader.ReadGeneralizedTime() : null;
    }
}
