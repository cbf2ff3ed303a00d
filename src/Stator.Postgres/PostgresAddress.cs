using System.Globalization;
using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using Npgsql;
using Stator.Postgres.Tls;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>Where a store is in PostgreSQL, and how to connect to it.</summary>
/// <remarks>
/// No message quotes the text that it was parsed from: a mistake there can make any part of it the password.
/// </remarks>
internal sealed partial class PostgresAddress
{
    private const string DefaultSchema = "stator";

    /// <summary>PostgreSQL cuts a longer name short, which could make two schemas one.</summary>
    private const int MaxSchemaBytes = 63;

    /// <summary>
    /// Shorter waits than Npgsql's, so that a client hears of an outage in time to try another server or try again.
    /// </summary>
    /// <remarks>
    /// The pool fits in PgBouncer's default one, and soon gives up idle connections, which in session mode each keep a
    /// session.
    /// </remarks>
    private const string Defaults =
        "Application Name=stator;Timeout=3;Command Timeout=10;Maximum Pool Size=16;GSS Encryption Mode=Disable;"
        + "Connection Idle Lifetime=10;Connection Pruning Interval=5;"
        + "Tcp Keepalive=true;Tcp Keepalive Time=10;Tcp Keepalive Interval=2;";

    /// <summary>
    /// The parameters of a URL, by their names in libpq, and Npgsql's names for them. <see cref="SecurityParameters"/>
    /// has the rest.
    /// </summary>
    private static readonly Dictionary<string, string> UrlParameters = new()
    {
        ["application_name"] = "Application Name",
        ["connect_timeout"] = "Timeout",
        ["dbname"] = "Database",
        ["host"] = "Host",
        ["options"] = "Options",
        ["passfile"] = "Passfile",
        ["password"] = "Password",
        ["port"] = "Port",
        ["schema"] = "Search Path",
        ["target_session_attrs"] = "Target Session Attributes",
        ["user"] = "Username",
    };

    private readonly string _description;
    private readonly ConnectionSecurity _security;
    private readonly List<string> _warnings = [];

    private PostgresAddress(NpgsqlConnectionStringBuilder settings, SecurityParameters security)
    {
        if (string.IsNullOrWhiteSpace(settings.Host)) throw Invalid("names no host");
        bool hasValidPorts = settings.Port <= IPEndPoint.MaxPort && settings.Host.Split(',').All(HasValidPort);
        if (!hasValidPorts) throw Invalid("has a port that is not from 1 to 65535");
        if (settings.TargetSessionAttributes is not (null or "primary" or "read-write"))
        {
            throw Invalid("allows a standby, and Stator needs the primary");
        }

        Schema = settings.SearchPath ?? DefaultSchema;
        if (Encoding.UTF8.GetByteCount(Schema) is 0 or > MaxSchemaBytes || Schema.Contains(','))
        {
            throw Invalid($"must name one schema, of at most {MaxSchemaBytes} bytes");
        }

        Hosts = settings.Host.Split(',', StringSplitOptions.TrimEntries);
        ConnectTimeout = Bounded(settings.Timeout);
        CommandTimeout = Bounded(settings.CommandTimeout);
        MaxConnections = settings.MaxPoolSize;

        // The primary is chosen by Primary, not by Npgsql. Nothing is kept in a session, so there is nothing to reset.
        settings.TargetSessionAttributes = null;
        settings.SearchPath = null;
        settings.MaxAutoPrepare = 0;
        settings.NoResetOnClose = true;
        settings.Multiplexing = false;
        settings.Enlist = false;
        _security = new ConnectionSecurity(security, Hosts, settings, _warnings);
        ConnectionString = settings.ConnectionString;

        string hosts = settings.Host.Contains(':') ? settings.Host : $"{settings.Host}:{settings.Port}";
        string database = settings.Database is null ? "" : $"database {settings.Database}, ";
        _description = $"PostgreSQL at {hosts} ({database}schema {Schema})";
    }

    /// <summary>Holds the password, and only those of the TLS settings that Npgsql has keywords for.</summary>
    public string ConnectionString { get; }

    public string Schema { get; }

    /// <summary>Each as it was given, with or without a port.</summary>
    public IReadOnlyList<string> Hosts { get; }

    public TimeSpan ConnectTimeout { get; }

    public TimeSpan CommandTimeout { get; }

    public int MaxConnections { get; }

    /// <summary>Settings that are accepted, as psql accepts them, but that are probably mistakes.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    /// <param name="text">An Npgsql connection string, or a <c>postgres://</c> URL.</param>
    /// <param name="variables">Gives libpq's environment variables. Null for those of this process.</param>
    /// <exception cref="StoreException">It is neither, or has a setting that cannot be honoured.</exception>
    public static PostgresAddress Parse(string text, Func<string, string?>? variables = null)
    {
        try
        {
            SecurityParameters security = new(variables ?? SecurityParameters.VariableOfProcess);
            if (UrlStart().IsMatch(text)) return new PostgresAddress(FromUrl(text, security), security);
            security.AddFrom(new NpgsqlConnectionStringBuilder(text));
            return new PostgresAddress(new NpgsqlConnectionStringBuilder(Defaults + text), security);
        }
        catch (Exception failure)
            when (failure is ArgumentException or FormatException or OverflowException or KeyNotFoundException)
        {
            throw Invalid(
                "has a setting that is unknown or has a bad value. "
                + "Write it as Host=db;Username=me;Database=app or as postgres://me@db/app");
        }
    }

    /// <param name="fault">Must quote nothing that could be the password.</param>
    public static StoreException Invalid(string fault) => new($"The PostgreSQL connection {fault}.");

    /// <summary>Whether a host is the folder of a Unix socket, or the name of an abstract one.</summary>
    public static bool IsSocket(string host) => host.StartsWith('@') || Path.IsPathRooted(host);

    /// <summary>A pool of connections to one of the <see cref="Hosts"/>.</summary>
    public NpgsqlDataSource OpenDataSource(string host, int maxConnections)
    {
        NpgsqlSlimDataSourceBuilder builder = new(ConnectionString);
        NpgsqlConnectionStringBuilder settings = builder.ConnectionStringBuilder;
        settings.Host = host;
        settings.MinPoolSize = Math.Min(settings.MinPoolSize, maxConnections);
        settings.MaxPoolSize = maxConnections;
        if (IsSocket(host)) FitToSocket(settings, host);
        _security.ApplyTo(builder, host);
        builder.UsePhysicalConnectionInitializer(
            _ => throw new NotSupportedException("Connections open asynchronously."), SessionTimeouts.DisarmAsync);
        return builder.EnableArrays().ConfigureTypeLoading(types => types.EnableTypeLoading(false)).Build();
    }

    /// <summary>Safe to show: it has no password.</summary>
    public override string ToString() => _description;

    /// <remarks><see cref="Uri"/> cannot do this: it refuses a list of hosts.</remarks>
    private static NpgsqlConnectionStringBuilder FromUrl(string text, SecurityParameters security)
    {
        if (Url().Match(text) is not { Success: true } url)
        {
            throw Invalid(
                "is not a URL like postgres://user:password@host:5432/database. Percent-encode any @, / or ? in its parts");
        }

        NpgsqlConnectionStringBuilder settings = new(Defaults);
        foreach (string part in (string[])["Username", "Password", "Host", "Database"])
        {
            if (url.Groups[part].Length > 0) settings[part] = Uri.UnescapeDataString(url.Groups[part].Value);
        }

        foreach (string parameter in url.Groups["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (parameter.Split('=', 2) is not [string name, string encoded]) throw UnknownParameter();
            string value = Uri.UnescapeDataString(encoded);
            if (UrlParameters.TryGetValue(name, out string? keyword)) settings[keyword] = value;
            else if (!security.TryAdd(name, value)) throw UnknownParameter();
        }

        return settings;
    }

    /// <remarks>
    /// Npgsql would set TCP's options on a Unix socket, which fails, and would take a port for part of the folder's
    /// name.
    /// </remarks>
    private static void FitToSocket(NpgsqlConnectionStringBuilder settings, string host)
    {
        (settings.TcpKeepAlive, settings.TcpKeepAliveTime, settings.TcpKeepAliveInterval) = (false, 0, 0);
        if (PortOfHost().Match(host) is not { Success: true } port) return;
        (settings.Host, settings.Port) = (host[..(port.Index - 1)], int.Parse(port.ValueSpan, CultureInfo.InvariantCulture));
    }

    /// <summary>Zero seconds stands for no limit, and a day is as good.</summary>
    private static TimeSpan Bounded(int seconds) =>
        seconds is > 0 and < 86_400 ? TimeSpan.FromSeconds(seconds) : TimeSpan.FromDays(1);

    private static bool HasValidPort(string host)
    {
        Match port = PortOfHost().Match(host);
        if (!port.Success) return true;
        return ushort.TryParse(port.ValueSpan, out ushort number) && number > 0;
    }

    private static StoreException UnknownParameter() =>
        Invalid($"has a parameter that is not one of {string.Join(", ", UrlParameters.Keys)}, or of libpq's for TLS");

    /// <summary>
    /// What follows the colon after a name or a bracketed address. An IPv6 address without brackets has no port.
    /// </summary>
    [GeneratedRegex(@"(?<=^[^:]*:|\]:)[^:]*$")]
    private static partial Regex PortOfHost();

    [GeneratedRegex("^postgres(ql)?://")]
    private static partial Regex UrlStart();

    [GeneratedRegex("""
        ^postgres(ql)?://
        ( (?<Username>[^:@/?]*) (:(?<Password>[^@/?]*))? @ )?
        (?<Host> ( (\[[^\]@]+\] | [^:@/?,\[]+) (:[0-9]{1,5})? (,|(?=[/?]|$)) )* )
        ( /(?<Database>[^@?]*) )?
        ( \?(?<query>[^@]*) )?$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Url();
}
