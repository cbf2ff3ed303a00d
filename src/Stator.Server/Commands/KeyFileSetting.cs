using System.CommandLine;
using Stator.Features.Encryption;

namespace Stator.Server.Commands;

/// <summary>
/// <c>--key-file</c>: a file with the master key, as 64 hexadecimal digits, as 44 characters of base64, or as its 32
/// bytes.
/// </summary>
internal sealed class KeyFileSetting(Command command)
{
    private const int MaxFileBytes = 1024;

    private readonly Setting<string?> _file = new(
        command, "--key-file", "The master key that encrypts the tables which enable SSE.", "FILE");

    /// <exception cref="UsageException">The file cannot be read, or holds no key.</exception>
    public MasterKey? ValueIn(ParseResult parsed)
    {
        if (_file.ValueIn(parsed) is not { } path) return null;
        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] content = new byte[MaxFileBytes];
            content = content[..file.ReadAtLeast(content, content.Length, throwOnEndOfStream: false)];
            return new MasterKey(SecretIn(content)
                ?? throw new UsageException(
                    $"The key file {path} does not hold a key of {MasterKey.Bytes} bytes. "
                    + $"Make one with: openssl rand -hex {MasterKey.Bytes}"));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException(
                $"The key file {path} cannot be read ({failure.Message.TrimEnd('.')}). Check --key-file.", failure);
        }
    }

    private static byte[]? SecretIn(byte[] content)
    {
        // Thirty-two typed characters are a password, or half a key in hexadecimal, and not 32 random bytes.
        if (content.Length == MasterKey.Bytes && content.AsSpan().ContainsAnyExceptInRange((byte)'\n', (byte)'~'))
        {
            return content;
        }

        // The reader honours a byte-order mark, which Windows tools add. UTF-16 without one leaves zeros.
        using StreamReader reader = new(new MemoryStream(content));
        string text = string.Concat(reader.ReadToEnd().Where(character => !char.IsWhiteSpace(character) && character != '\0'));
        if (text.Length == 2 * MasterKey.Bytes && text.All(char.IsAsciiHexDigit)) return Convert.FromHexString(text);
        byte[] secret = new byte[MasterKey.Bytes];
        return Convert.TryFromBase64String(text, secret, out int length) && length == secret.Length ? secret : null;
    }
}
