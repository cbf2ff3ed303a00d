using System.Text.RegularExpressions;

namespace Stator.Server.Security;

/// <summary>Reads AWS's shared credentials format, with one more setting: <c>access</c>.</summary>
/// <remarks>
/// It is strict where AWS's tools are lenient, because a misspelt <c>access</c> that was skipped would grant writes.
/// An error names the line but quotes nothing from it, since any part may be a secret.
/// </remarks>
internal static partial class CredentialsFile
{
    private const string KeyId = "aws_access_key_id";
    private const string Secret = "aws_secret_access_key";
    private const string Token = "aws_session_token";
    private const string Access = "access";

    /// <summary>The last four are for the clients that read the same file.</summary>
    private static readonly string[] Settings = [KeyId, Secret, Token, Access, "region", "output", "endpoint_url", "ca_bundle"];

    /// <summary>The keys by their ids.</summary>
    /// <exception cref="FormatException">With the line and the cause.</exception>
    public static Dictionary<string, AccessKey> Parse(byte[] content)
    {
        Dictionary<string, AccessKey> keys = [];
        foreach (Profile profile in ReadProfiles(Decode(content)))
        {
            string id = profile.Settings.GetValueOrDefault(KeyId)
                ?? throw Fault(profile.Line, $"the profile has no {KeyId}");
            string secret = profile.Settings.GetValueOrDefault(Secret)
                ?? throw Fault(profile.Line, $"the profile has no {Secret}");
            bool isReadOnly = "read-only".Equals(profile.Settings.GetValueOrDefault(Access), StringComparison.OrdinalIgnoreCase);
            if (!keys.TryAdd(id, new AccessKey(secret, profile.Settings.GetValueOrDefault(Token), isReadOnly)))
            {
                throw Fault(profile.Line, $"an earlier profile has the same {KeyId}");
            }
        }

        return keys.Count > 0 ? keys : throw new FormatException("it has no profile");
    }

    /// <summary>
    /// All that counts is ASCII, so no encoding need be guessed: a code page can garble only comments and profiles'
    /// names, and UTF-16 without a byte-order mark differs by its zero bytes. Joining files leaves marks in the middle.
    /// </summary>
    private static string Decode(byte[] content)
    {
        using StreamReader reader = new(new MemoryStream(content), detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd().Replace("\0", "", StringComparison.Ordinal).Replace("\uFEFF", "", StringComparison.Ordinal);
    }

    private static List<Profile> ReadProfiles(string text)
    {
        List<Profile> profiles = [];
        using StringReader lines = new(text);
        for (int number = 1; lines.ReadLine() is { } whole; number++)
        {
            string line = Comment().Replace(whole, "").Trim();
            if (line.Length == 0) continue;
            if (line is ['[', .., ']']) profiles.Add(new Profile(number, []));
            else if (profiles.Count == 0) throw Fault(number, "a [profile] line must come first");
            else AddSetting(profiles[^1], line, number);
        }

        return profiles;
    }

    private static void AddSetting(Profile profile, string line, int number)
    {
        string[] parts = line.Split('=', 2, StringSplitOptions.TrimEntries);
        if (parts is not [string written, string value]) throw Fault(number, "expected [profile] or name = value");
        string name = written.ToLowerInvariant();
        string? fault = name switch
        {
            _ when !Settings.Contains(name) => $"the setting is none of {string.Join(", ", Settings)}",
            _ when value.Length == 0 => $"{name} has no value",
            Access when value.ToLowerInvariant() is not ("read-only" or "read-write") =>
                $"{Access} must be read-only or read-write",
            KeyId or Secret or Token when value.ContainsAnyExceptInRange('!', '~') || value.ContainsAny('"', '\'') =>
                $"{name} must be ASCII, without spaces or quotes",
            KeyId when value.ContainsAny('/', ',') => $"{KeyId} cannot have a slash or a comma",
            _ => null,
        };
        if (fault is not null) throw Fault(number, fault);
        if (!profile.Settings.TryAdd(name, value)) throw Fault(number, $"the profile has {name} twice");
    }

    private static FormatException Fault(int line, string cause) => new($"line {line}: {cause}");

    /// <summary>
    /// A secret may hold either mark, so one starts a comment only after a blank or a profile's name.
    /// </summary>
    [GeneratedRegex(@"(?<=^|\s|^\s*\[[^\]]*\])[#;].*")]
    private static partial Regex Comment();

    private sealed class Profile(int line, Dictionary<string, string> settings)
    {
        public int Line => line;

        public Dictionary<string, string> Settings => settings;
    }
}
