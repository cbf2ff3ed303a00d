using System.Buffers;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Stator.Model;

namespace Stator.Server.Security;

/// <summary>
/// The second half of checking a Signature Version 4: a request with a known key, whose signature has still to be
/// recomputed.
/// </summary>
internal sealed class SignedRequest(
    HttpRequest request, SignatureClaim claim, AccessKey key, ReadOnlyMemory<char> scope, ReadOnlyMemory<char> region)
{
    public AccessKey Key => key;

    public ReadOnlySpan<char> Region => region.Span;

    /// <param name="body">
    /// As it was sent. It is always hashed: a client's word for its hash, or for leaving it unsigned, is not taken.
    /// </param>
    /// <exception cref="ApiException">The signature is wrong, or leaves out a header that it must cover.</exception>
    public void Verify(ReadOnlySpan<byte> body)
    {
        Span<byte> signature = stackalloc byte[HMACSHA256.HashSizeInBytes];
        bool isHex = Convert.FromHexString(claim.Signature.Span, signature, out _, out int length) == OperationStatus.Done;
        if (!isHex) throw SignatureErrors.Mismatch();

        ReadOnlySpan<byte> signedText = StringToSign.For(request, claim, scope.Span, body);
        if (!key.HasSigned(scope.Span, signedText, signature[..length])) throw SignatureErrors.Mismatch();
    }
}
