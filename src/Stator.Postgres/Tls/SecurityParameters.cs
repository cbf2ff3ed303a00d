using Npgsql;

namespace Stator.Postgres.Tls;

/// <summary>
/// The settings that secure a connection, by libpq's names and in its order: the connection's own, then the
/// environment's.
/// </summary>
/// <param name="variables">Gives an environment variable, or null if it is not set.</param>
internal sealed class SecurityParameters(Func<string, string?> variables)
{
    /// <summary>Each parameter's environment variable, and its keyword in an Npgsql string.</summary>
    private static readonly Dictionary<string, (string? Variable, string? Keyword)> Known = new()
    {
        ["channel_binding"] = ("PGCHANNELBINDING", "Channel Binding"),
        ["gssencmode"] = ("PGGSSENCMODE", "GSS Encryption Mode"),
        ["require_auth"] = ("PGREQUIREAUTH", "Require Auth"),
        ["requirepeer"] = ("PGREQUIREPEER", null),
        ["service"] = ("PGSERVICE", null),
        ["ssl_max_protocol_version"] = ("PGSSLMAXPROTOCOLVERSION", null),
        ["ssl_min_protocol_version"] = ("PGSSLMINPROTOCOLVERSION", null),
        ["sslcert"] = ("PGSSLCERT", "SSL Certificate"),
        ["sslcertmode"] = ("PGSSLCERTMODE", null),
        ["sslcompression"] = ("PGSSLCOMPRESSION", null),
        ["sslcrl"] = ("PGSSLCRL", null),
        ["sslcrldir"] = ("PGSSLCRLDIR", null),
        ["sslkey"] = ("PGSSLKEY", "SSL Key"),
        ["sslkeylogfile"] = (null, null),
        ["sslmode"] = ("PGSSLMODE", "SSL Mode"),
        ["sslnegotiation"] = ("PGSSLNEGOTIATION", "SSL Negotiation"),
        ["sslpassword"] = (null, "SSL Password"),
        ["sslrootcert"] = ("PGSSLROOTCERT", "Root Certificate"),
        ["sslsni"] = ("PGSSLSNI", null),
    };

    /// <summary>
    /// Npgsql reads these itself whenever it is given no file, and fails on values that libpq accepts. So it must not
    /// see them.
    /// </summary>
    private static readonly Dictionary<string, string?> TakenFromProcess =
        ((string[])["PGSSLCERT", "PGSSLKEY"]).ToDictionary(name => name, Take);

    private readonly Dictionary<string, string> _given = [];

    /// <summary>Whether the connection was written for Npgsql, whose keywords then keep their own meanings.</summary>
    public bool IsNpgsql { get; private set; }

    /// <summary>Npgsql's setting to ask a certificate's issuer whether it has been revoked. libpq has none.</summary>
    public bool ChecksRevocationOnline { get; private set; }

    public static string? VariableOfProcess(string name) =>
        TakenFromProcess.TryGetValue(name, out string? taken) ? taken : Environment.GetEnvironmentVariable(name);

    /// <summary>Takes a URL's parameter. False if it is not one of these.</summary>
    public bool TryAdd(string name, string value)
    {
        if ((name, value) is ("ssl", "true") or ("requiressl", ['1', ..])) (name, value) = ("sslmode", "require");
        else if (name == "requiressl") (name, value) = ("sslmode", "prefer");
        if (!Known.ContainsKey(name)) return false;
        _given[name] = value;
        return true;
    }

    /// <summary>Takes the keywords that an Npgsql string has spelled out.</summary>
    public void AddFrom(NpgsqlConnectionStringBuilder written)
    {
        (IsNpgsql, ChecksRevocationOnline) = (true, written.CheckCertificateRevocation);
        foreach ((string name, (_, string? keyword)) in Known)
        {
            if (keyword is not null && written.ShouldSerialize(keyword)) _given[name] = $"{written[keyword]}";
        }
    }

    public bool IsNpgsqlKeyword(string name) => IsNpgsql && _given.ContainsKey(name);

    /// <summary>Null if it is not set. An empty value in the connection hides the environment's, as in libpq.</summary>
    public string? ValueOf(string name)
    {
        if (_given.TryGetValue(name, out string? given)) return given;
        if (Known[name].Variable is { } variable && variables(variable) is { } inherited) return inherited;
        return name == "sslmode" && variables("PGREQUIRESSL") is ['1', ..] ? "require" : null;
    }

    /// <summary>For a parameter that counts as not set if it is empty, as the name of a file does.</summary>
    public string? TextOf(string name) => ValueOf(name) is [_, ..] text ? text : null;

    /// <summary>
    /// Which of the words the parameter is, in libpq's spelling or in Npgsql's. Null if it is not set.
    /// </summary>
    /// <exception cref="Storage.StoreException">It is none of them.</exception>
    public string? ChoiceOf(string name, params string[] words) =>
        ValueOf(name) is { } value ? WordOf(name, value, words) : null;

    /// <exception cref="Storage.StoreException">The value is none of the words.</exception>
    public string WordOf(string name, string value, string[] words) =>
        Array.Find(words, word => word.Replace("-", "").Equals(value.Replace("-", ""), StringComparison.OrdinalIgnoreCase))
        ?? throw Refused(name, $"that is not one of {string.Join(", ", words)}");

    /// <summary>A file in libpq's folder in the user's home, or null if it is not there.</summary>
    public string? DefaultFile(string name)
    {
        string path = Path.Combine(DefaultFolder(), name);
        return Path.IsPathRooted(path) && File.Exists(path) ? path : null;
    }

    /// <summary>The parameter as its user set it.</summary>
    public string SourceOf(string name)
    {
        if (_given.ContainsKey(name)) return IsNpgsql ? Known[name].Keyword! : name;
        return Known[name].Variable is { } variable && variables(variable) is not null ? variable : name;
    }

    public Exception Refused(string name, string fault) =>
        PostgresAddress.Invalid($"has a setting {SourceOf(name)} {fault}");

    private string DefaultFolder()
    {
        if (OperatingSystem.IsWindows())
        {
            return Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ApplicationData), "postgresql");
        }

        string? home = variables("HOME");
        if (string.IsNullOrEmpty(home)) home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        return Path.Combine(home, ".postgresql");
    }

    private static string? Take(string name)
    {
        string? value = Environment.GetEnvironmentVariable(name);
        Environment.SetEnvironmentVariable(name, null);
        return value;
    }
}
