using Stator.Model;

namespace Stator.Server.Security;

/// <summary>
/// Refusals of a request's Signature Version 4. The SDKs match on the two texts about time to correct their clocks.
/// </summary>
internal static class SignatureErrors
{
    public static ApiException Missing() =>
        Service("MissingAuthenticationTokenException", "Request is missing Authentication Token");

    public static ApiException UnknownKey() =>
        Service("UnrecognizedClientException", "The security token included in the request is invalid.");

    public static ApiException Mismatch() => Invalid(
        "The request signature we calculated does not match the signature you provided. "
        + "Check your AWS Secret Access Key and signing method. Consult the service documentation for details.");

    public static ApiException Expired(string signedAt, string earliest, string now, TimeSpan lifetime) =>
        Invalid($"Signature expired: {signedAt} is now earlier than {earliest} ({now} - {InWords(lifetime)})");

    public static ApiException NotYetCurrent(string signedAt, string latest, string now, TimeSpan skew) =>
        Invalid($"Signature not yet current: {signedAt} is still later than {latest} ({now} + {InWords(skew)})");

    public static ApiException SignedTwice() =>
        Invalid("Found both 'X-Amz-Algorithm' as a query-string param and 'Authorization' as HTTP header.");

    public static ApiException WrongService(string service) =>
        Invalid($"Credential should be scoped to correct service: '{service}'.");

    public static ApiException WrongTerminator(string expected, ReadOnlySpan<char> found) =>
        Invalid($"Credential should be scoped with a valid terminator: '{expected}', not '{found}'.");

    public static ApiException WrongDate(ReadOnlySpan<char> inScope, string signedAt) => Invalid(
        "Date in Credential scope does not match YYYYMMDD from ISO-8601 version of date from HTTP: "
        + $"'{inScope}' != '{signedAt[..8]}', from '{signedAt}'.");

    public static ApiException UnknownAlgorithm(ReadOnlySpan<char> name) =>
        Incomplete($"Unsupported AWS 'algorithm': '{name}'.");

    public static ApiException HeaderLacks(string parameter) =>
        Incomplete($"Authorization header requires '{parameter}' parameter.");

    public static ApiException NoDate() =>
        Incomplete("Authorization header requires existence of either a 'X-Amz-Date' or a 'Date' header.");

    public static ApiException QueryLacks(string parameter) =>
        Incomplete($"AWS query-string parameters must include '{parameter}'. Re-examine the query-string parameters.");

    public static ApiException BadDate(string found) =>
        Incomplete($"Date must be in ISO-8601 'basic format'. Got '{found}'.");

    public static ApiException BadExpiry(int maxSeconds) =>
        Incomplete($"X-Amz-Expires must be a number of seconds from 1 to {maxSeconds}.");

    public static ApiException BadCredential(ReadOnlySpan<char> found) =>
        Incomplete(
            $"Credential must have exactly 5 slash-delimited elements, e.g. keyid/date/region/service/term, got '{found}'");

    public static ApiException HeaderNotSigned(string name) =>
        Incomplete($"'{name}' must be a 'SignedHeader' in the AWS Authorization.");

    public static ApiException HeadersOutOfOrder() =>
        Incomplete("SignedHeaders must list each header once, in lower case and in order.");

    private static string InWords(TimeSpan span) =>
        span.Seconds == 0 ? $"{(long)span.TotalMinutes} min." : $"{(long)span.TotalSeconds} sec.";

    private static ApiException Invalid(string message) => Service("InvalidSignatureException", message);

    private static ApiException Incomplete(string message) => Service("IncompleteSignatureException", message);

    private static ApiException Service(string code, string message) => new(ApiException.ServicePrefix, code, message);
}
