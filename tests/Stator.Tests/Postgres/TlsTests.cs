using System.Diagnostics;
using System.Security.Cryptography.X509Certificates;
using Stator.Postgres;
using Stator.Postgres.Tls;
using Stator.Storage;

namespace Stator.Tests.Postgres;

/// <summary>
/// A case is the server's certificate, a connection, the variables, and the outcome: how the session is secured, or "refused" and
/// some of Stator's reason. A "~" is the folder of <see cref="TlsCluster"/>'s files, and a URL has no scheme, password or port.
/// </summary>
public sealed class TlsTests(TlsCluster cluster) : IClassFixture<TlsCluster>
{
    private const string Tls = "TLSv1.3";
    private const string Certified = "TLSv1.3 /CN=by_cert";
    private const string Plain = "plain";
    private const string Refused = "refused";
    private const string Untrusted = "refused: cannot be verified";
    private const string Misnamed = "refused: is not for the host";
    private const string Local = "stator@localhost?";
    private const string Verified = Local + "sslmode=verify-ca&sslrootcert=~/root.crt";
    private const string Full = "?sslmode=verify-full&sslrootcert=~/root.crt";
    private const string ByCert = "by_cert@localhost?sslmode=require&sslcert=~/client.crt";
    private const string Question = "SELECT concat_ws(' ', coalesce(version, 'plain'), client_dn) FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

    [Theory]
    // Modes.
    [InlineData("good", Local, "", Tls)]
    [InlineData("good", Local + "sslmode=disable&sslrootcert=~/junk", "", Plain)]
    [InlineData("good", Local + "sslmode=allow", "", Plain)]
    [InlineData("good", "tls_only@localhost?sslmode=allow", "", Tls)]
    [InlineData("good", "tls_only@localhost?sslmode=allow&sslrootcert=~/other.crt", "", Untrusted)]
    [InlineData("good", "tls_only@localhost?sslmode=prefer&sslrootcert=~/other.crt", "", Untrusted)]
    [InlineData("good", "plain_only@localhost?sslmode=prefer", "", Plain)]
    [InlineData("good", "plain_only@localhost?sslmode=require", "", Refused)]
    [InlineData("none", Local, "", Plain)]
    [InlineData("none", Local + "sslmode=require", "", Refused)]
    [InlineData("none", Local + "ssl=true", "", Refused)]
    [InlineData("none", Local + "requiressl=1", "", Refused)]
    [InlineData("good", Local + "sslmode=", "", "refused: sslmode")]
    [InlineData("good", "stator@SOCKET?sslmode=verify-full", "", Plain)]
    // Roots.
    [InlineData("expired", Local + "sslmode=require", "", Tls)]
    [InlineData("good", Local + "sslmode=require&sslrootcert=~/root.crt", "", Tls)]
    [InlineData("good", Local + "sslmode=require&sslrootcert=~/other.crt", "", Untrusted)]
    [InlineData("good", Local + "sslmode=require&sslrootcert=~/namesake.crt", "", Untrusted)]
    [InlineData("good", Local + "sslmode=require&sslrootcert=~/junk", "", "refused: junk cannot be read")]
    [InlineData("good", Local + "sslmode=require&sslrootcert=~/absent", "", Tls)]
    [InlineData("good", Local + "sslmode=require", "HOME=~/mistrusting", Untrusted)]
    [InlineData("good", Local + "sslmode=verify-full", "HOME=~/trusting", Tls)]
    [InlineData("good", Local + "sslmode=verify-ca", "", "refused: needs a root certificate")]
    [InlineData("good", Local + "sslmode=verify-full&sslrootcert=~/absent", "HOME=~/trusting", "refused: does not exist")]
    [InlineData("expired", Verified, "", Untrusted)]
    [InlineData("for-clients", Verified, "", Untrusted)]
    [InlineData("chained", Verified, "", Tls)]
    [InlineData("chained", Local + "sslmode=verify-ca&sslrootcert=~/middle.crt", "", Untrusted)]
    [InlineData("leaf-only", Verified, "", Untrusted)]
    [InlineData("leaf-only", Local + "sslmode=verify-ca&sslrootcert=~/several.crt", "", Tls)]
    [InlineData("self-signed", Local + "sslmode=verify-full&sslrootcert=~/self-signed.crt", "", Tls)]
    [InlineData("self-signed", Verified, "", Untrusted)]
    // Names.
    [InlineData("good", "stator@127.0.0.1" + Full, "", Tls)]
    [InlineData("good", "stator@localhost" + Full + "&sslsni=0", "", Tls)]
    [InlineData("other-name", Verified, "", Tls)]
    [InlineData("other-name", "stator@localhost" + Full, "", Misnamed)]
    [InlineData("other-name", "stator@localhost" + Full + "&sslsni=0", "", Misnamed)]
    [InlineData("other-name", "stator@127.0.0.1" + Full, "", Misnamed)]
    [InlineData("common-name", "stator@localhost" + Full, "", Tls)]
    [InlineData("common-name", "stator@127.0.0.1" + Full, "", Misnamed)]
    [InlineData("common-name", "stator@localhost,127.0.0.1" + Full, "", Tls)]
    [InlineData("other-name", "stator@127.0.0.1,localhost" + Full, "", Misnamed)]
    [InlineData("common-address", "stator@127.0.0.1" + Full, "", Tls)]
    [InlineData("address-as-name", "stator@127.0.0.1" + Full, "", Tls)]
    // Revocation.
    [InlineData("good", Verified + "&sslcrl=~/clean.crl", "", Tls)]
    [InlineData("good", Verified + "&sslcrl=~/revoked.crl", "", "refused: has been revoked")]
    [InlineData("good", Verified + "&sslcrl=~/expired.crl", "", "refused: no current revocation list")]
    [InlineData("good", Verified + "&sslcrl=~/namesake.crl", "", "refused: no current revocation list")]
    [InlineData("good", Verified + "&sslcrl=~/absent", "", Tls)]
    [InlineData("good", Verified + "&sslcrldir=~/clean", "", Tls)]
    [InlineData("good", Verified + "&sslcrldir=~/absent", "", "refused: sslcrldir")]
    [InlineData("good", Verified, "PGSSLCRLDIR=~/revoked", "refused: has been revoked")]
    [InlineData("good", Verified, "PGSSLCRL=~/revoked.crl", "refused: has been revoked")]
    [InlineData("good", Local + "sslmode=require", "HOME=~/revoking", "refused: has been revoked")]
    [InlineData("good", Local + "sslmode=require&sslcrl=~/revoked.crl", "", Tls)]
    [InlineData("chained", Verified + "&sslcrl=~/both.crl", "", Tls)]
    [InlineData("chained", Verified + "&sslcrl=~/clean.crl", "", "refused: list from CN=middle")]
    [InlineData("chained", Verified + "&sslcrl=~/middle-revoked.crl", "", "refused: CN=middle, which has been revoked")]
    // Client certificates.
    [InlineData("good", ByCert + "&sslkey=~/client.key", "", Certified)]
    [InlineData("good", ByCert + "&sslkey=~/traditional.key&sslpassword=needless", "", Certified)]
    [InlineData("good", ByCert + "&sslkey=~/locked.key&sslpassword=s3cret", "", Certified)]
    [InlineData("good", ByCert + "&sslkey=~/locked.key&sslpassword=s3cret2", "", "refused: sslpassword")]
    [InlineData("good", ByCert + "&sslkey=~/wrong.key", "", "refused: sslkey")]
    [InlineData("good", ByCert + "&sslkey=~/open.key", "", "refused: permissions")]
    [InlineData("good", ByCert, "", "refused: sslkey")]
    [InlineData("good", "by_cert@localhost?sslmode=require", "", Refused)]
    [InlineData("good", "by_cert@localhost?", "HOME=~/certified", Certified)]
    [InlineData("good", "by_cert@localhost?", "PGSSLCERT=~/client.crt PGSSLKEY=~/client.key", Certified)]
    [InlineData("good", Local + "sslcert=~/absent", "HOME=~/certified", Tls)]
    // Versions.
    [InlineData("good", Local + "ssl_max_protocol_version=TLSv1.2", "", "TLSv1.2")]
    [InlineData("good", Local, "PGSSLMAXPROTOCOLVERSION=tlsv1.2", "TLSv1.2")]
    [InlineData("tls12", Local + "sslmode=require&ssl_min_protocol_version=TLSv1", "", "TLSv1.2")]
    [InlineData("tls12", Local + "sslmode=require", "PGSSLMINPROTOCOLVERSION=TLSv1.3", Refused)]
    [InlineData("good", Local + "ssl_min_protocol_version=TLSv1.3&ssl_max_protocol_version=TLSv1.2", "", "refused: below the minimum")]
    [InlineData("good", Local + "ssl_min_protocol_version=SSLv3", "", "refused: ssl_min_protocol_version")]
    // Channel binding.
    [InlineData("good", Local + "channel_binding=require", "", Tls)]
    [InlineData("good", Local + "channel_binding=disable", "", Tls)]
    [InlineData("good", Local + "channel_binding=require&sslmode=disable", "", Refused)]
    [InlineData("good", "trusted@localhost?channel_binding=require", "", Refused)]
    [InlineData("good", "in_clear@localhost?", "", Tls)]
    [InlineData("good", "in_clear@localhost?", "PGCHANNELBINDING=require", Refused)]
    // Variables, and what overrides them.
    [InlineData("good", Local, "PGSSLMODE=disable", Plain)]
    [InlineData("good", Local, "PGSSLMODE=verify-full", "refused: PGSSLMODE")]
    [InlineData("good", Local, "PGSSLMODE=verify-full PGSSLROOTCERT=~/other.crt", Untrusted)]
    [InlineData("good", Local, "PGSSLMODE=verify-full PGSSLROOTCERT=~/root.crt HOME=~/mistrusting", Tls)]
    [InlineData("good", Local, "PGSSLMODE=strict", "refused: PGSSLMODE")]
    [InlineData("good", Local + "sslmode=require", "PGSSLMODE=verify-full", Tls)]
    [InlineData("good", Verified, "PGSSLROOTCERT=~/other.crt", Tls)]
    [InlineData("good", Local + "sslmode=verify-ca&sslrootcert=", "PGSSLROOTCERT=~/other.crt HOME=~/trusting", Tls)]
    [InlineData("none", Local, "PGREQUIRESSL=1", Refused)]
    [InlineData("none", Local, "PGREQUIRESSL=1 PGSSLMODE=prefer", Plain)]
    [InlineData("good", Local, "PGGSSENCMODE=require", "refused: PGGSSENCMODE")]
    [InlineData("good", Local + "gssencmode=disable&sslcompression=0", "PGGSSENCMODE=require", Tls)]
    [InlineData("good", Local, "PGSERVICE=absent", "refused: PGSERVICE")]
    [InlineData("good", "stator@SOCKET?requirepeer=absent", "", "refused: requirepeer")]
    public async Task A_URL_connects_as_psql_does(string server, string url, string variables, string outcome)
    {
        await cluster.ServeAsync(server);

        Assert.Equal(outcome.Split(':')[0], await AskPsqlAsync(UrlOf(url), variables));
        AssertOutcome(outcome, await AskStatorAsync(UrlOf(url), variables));
    }

    [Theory]
    [InlineData("good", Local + "sslmode=prefer&sslrootcert=~/other.crt", Plain, Untrusted)]
    [InlineData("good", Verified + "&sslcrl=~/junk", Tls, "refused: no current revocation list")]
    [InlineData("good", Local + "sslcert=~/junk", Plain, "refused: sslkey")]
    [InlineData("good", Local + "sslcompression=1", Tls, "refused: sslcompression")]
    public async Task Where_psql_goes_on_with_less_than_was_asked_for_Stator_refuses(string server, string url, string inPsql, string outcome)
    {
        await cluster.ServeAsync(server);

        Assert.Equal(inPsql, await AskPsqlAsync(UrlOf(url), ""));
        AssertOutcome(outcome, await AskStatorAsync(UrlOf(url), ""));
    }

    /// <summary>These came with libpq 16 and 17, so the installed psql may not know them.</summary>
    [Theory]
    [InlineData(Local + "sslrootcert=system", "", "refused: the system's root certificates")]
    [InlineData(Local + "sslrootcert=system&sslmode=require", "", "refused: needs sslmode=verify-full")]
    [InlineData(Local + "sslnegotiation=postgres", "", Tls)]
    [InlineData(Local, "PGSSLNEGOTIATION=direct", "refused: needs sslmode=require")]
    [InlineData(Local + "sslcertmode=disable", "HOME=~/certified", Tls)]
    [InlineData(Local + "sslcertmode=require", "", "refused: sslcertmode")]
    [InlineData(Local, "PGREQUIREAUTH=scram-sha-256", Tls)]
    [InlineData("in_clear@localhost?require_auth=!password,!md5", "", "refused: not allowed")]
    [InlineData("trusted@localhost?require_auth=md5,none", "", Tls)]
    [InlineData(Local + "require_auth=md5&channel_binding=require", "", "refused: require_auth")]
    public async Task Newer_parameters_follow_libpqs_documentation(string url, string variables, string outcome)
    {
        await cluster.ServeAsync("good");

        AssertOutcome(outcome, await AskStatorAsync(UrlOf(url), variables));
    }

    [Theory]
    [InlineData("good", "", "HOME=~/mistrusting", Tls)]
    [InlineData("good", "SSL Mode=Require;Trust Server Certificate=true", "HOME=~/mistrusting PGSSLMODE=verify-full", Tls)]
    [InlineData("good", "SslMode=Disable", "PGSSLMODE=require", Plain)]
    [InlineData("good", "SSL Mode=VerifyFull", "", "refused: the system's root certificates")]
    [InlineData("good", "SSL Mode=VerifyFull", "HOME=~/revoking", Tls)]
    [InlineData("other-name", "SSL Mode=VerifyCA;Root Certificate=~/root.crt", "", Tls)]
    [InlineData("other-name", "SSL Mode=VerifyFull;Root Certificate=~/root.crt", "", Misnamed)]
    [InlineData("good", "Username=by_cert;SSL Certificate=~/client.crt;SSL Key=~/open.key", "", Certified)]
    [InlineData("good", "SSL Mode=Require;Root Certificate=~/other.crt", "", Untrusted)]
    [InlineData("good", "SSL Mode=Require;Root Certificate=~/absent", "", "refused: absent cannot be read")]
    [InlineData("good", "SSL Mode=Require;Check Certificate Revocation=true", "", "refused: Check Certificate Revocation")]
    [InlineData("good", "Username=in_clear;Channel Binding=Require", "", "refused: not allowed")]
    [InlineData("good", "Require Auth=ScramSHA256", "", Tls)]
    [InlineData("good", "", "PGSSLMODE=verify-full PGSSLROOTCERT=~/other.crt", Untrusted)]
    public async Task An_Npgsql_string_keeps_its_meaning_unless_that_checks_less_than_it_asks(string server, string keywords, string variables, string outcome)
    {
        await cluster.ServeAsync(server);
        string connection = $"Host=localhost;Port={cluster.Port};Username=stator;Password={PostgresCluster.Password};Database=postgres;Timeout=60;";

        AssertOutcome(outcome, await AskStatorAsync(connection + InFolder(keywords), variables));
    }

    [Theory]
    [InlineData("one.db.test", true)]
    [InlineData("ONE.DB.test", true)]
    [InlineData("db.test", false)]
    [InlineData("two.one.db.test", false)]
    [InlineData("onedb.test", false)]
    public async Task A_wildcard_stands_for_one_label_as_in_psql(string host, bool matches)
    {
        await cluster.ServeAsync("wildcard");
        using var certificate = X509Certificate2.CreateFromPem(File.ReadAllText(Path.Combine(cluster.Socket, "server.crt")));

        Assert.Equal(matches ? Tls : Refused, await AskPsqlAsync(UrlOf($"stator@{host}{Full}&hostaddr=127.0.0.1"), ""));
        Assert.Equal(matches, HostNames.Match(certificate, host));
    }

    [Theory]
    [InlineData(Local + "sslmode=require&sslrootcert=~/other.crt", "", "cannot be verified")]
    [InlineData(Local, "PGSSLMODE=verify-full PGSSLROOTCERT=~/other.crt", "cannot be verified")]
    [InlineData(Local + "sslrootcert=system", "SSL_CERT_FILE=~/root.crt", "no Stator database")]
    [InlineData(Verified + "&sslcrl=~/revoked.crl", "", "has been revoked")]
    [InlineData("by_cert@localhost?", "PGSSLCERT=~/client.crt PGSSLKEY=~/client.key", "no Stator database")]
    [InlineData(Local, "PGSSLCERT=", "no Stator database")]
    [InlineData(Local, "PGSSLCERT=~/absent", "so no client certificate is sent")]
    public async Task The_executable_takes_its_own_environment(string url, string variables, string said)
    {
        await cluster.ServeAsync("good");

        await using var check = new ServerProcess(["check", "--postgres", UrlOf(url)], VariablesOf(variables));

        Assert.Equal(1, await check.ExitAsync());
        Assert.Contains(said, check.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_root_file_is_read_for_each_connection_and_its_loss_does_not_end_the_check()
    {
        await cluster.ServeAsync("good");
        string roots = InFolder("~/changing.crt");
        File.Copy(InFolder("~/other.crt"), roots);
        var address = PostgresAddress.Parse(UrlOf(Local + "sslmode=require&sslrootcert=~/changing.crt"), VariablesOf("").GetValueOrDefault);
        AssertOutcome(Untrusted, await AskStatorAsync(() => address));

        File.Copy(InFolder("~/root.crt"), roots, overwrite: true);
        AssertOutcome(Tls, await AskStatorAsync(() => address));

        File.Delete(roots);
        AssertOutcome("refused: cannot be read", await AskStatorAsync(() => address));
    }

    [Fact]
    public async Task A_host_that_fails_verification_is_passed_over_wherever_it_is_listed()
    {
        await cluster.ServeAsync("common-name");
        var address = PostgresAddress.Parse(UrlOf("stator@127.0.0.1,localhost" + Full), VariablesOf("").GetValueOrDefault);

        await using var primary = await Primary.FindAsync(address, _ => { });

        Assert.Equal($"localhost:{cluster.Port}", primary.Host.Name);
    }

    [Fact]
    public async Task A_client_key_that_is_being_replaced_fails_connections_only_meanwhile()
    {
        await cluster.ServeAsync("good");
        string key = InFolder("~/changing.key");
        File.Copy(InFolder("~/client.key"), key);
        var address = PostgresAddress.Parse(UrlOf(ByCert + "&sslkey=~/changing.key"), VariablesOf("").GetValueOrDefault);

        foreach (var (content, outcome) in new[] { ("junk", Refused), ("wrong.key", Refused), ("client.key", Certified) })
        {
            File.Copy(InFolder($"~/{content}"), key, overwrite: true);
            AssertOutcome(outcome, await AskStatorAsync(() => address));
        }
    }

    private static void AssertOutcome(string expected, string actual)
    {
        string[] parts = expected.Split(": ", 2);
        bool isAsExpected = parts[0] == Refused ? actual.StartsWith(Refused, StringComparison.Ordinal) : actual == expected;
        Assert.True(isAsExpected && actual.Contains(parts[^1], StringComparison.Ordinal), $"Expected {expected}, but got {actual}");
        Assert.DoesNotContain("s3cret", actual, StringComparison.Ordinal);
    }

    private static async Task<string> AskStatorAsync(Func<PostgresAddress> parse)
    {
        try
        {
            await using var primary = await Primary.FindAsync(parse(), _ => { });
            await using var connection = await primary.Host.OpenAsync();
            await using var command = new Npgsql.NpgsqlCommand(Question, connection);
            return (string)(await command.ExecuteScalarAsync())!;
        }
        catch (StoreException failure)
        {
            return $"{Refused}: {failure.Message}";
        }
    }

    private Task<string> AskStatorAsync(string connection, string variables) =>
        AskStatorAsync(() => PostgresAddress.Parse(connection, VariablesOf(variables).GetValueOrDefault));

    private async Task<string> AskPsqlAsync(string url, string variables)
    {
        var start = new ProcessStartInfo(PostgresCluster.Program("psql"), ["-XAtw", "-c", Question, url])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Clear();
        foreach (var (name, value) in VariablesOf(variables)) start.Environment[name] = value;
        using var psql = Process.Start(start)!;
        string[] output = await Task.WhenAll(psql.StandardOutput.ReadToEndAsync(), psql.StandardError.ReadToEndAsync());
        await psql.WaitForExitAsync();
        return psql.ExitCode == 0 ? output[0].Trim() : Refused;
    }

    private string InFolder(string text) => text.Replace("~", cluster.Files, StringComparison.Ordinal);

    private string UrlOf(string brief)
    {
        string[] parts = InFolder(brief).Split('@', '?');
        var hosts = parts[1].Split(',').Select(host => $"{(host == "SOCKET" ? Uri.EscapeDataString(cluster.Socket) : host)}:{cluster.Port}");
        return $"postgres://{parts[0]}:{PostgresCluster.Password}@{string.Join(',', hosts)}/postgres?connect_timeout=60&{parts[2]}".TrimEnd('&');
    }

    private Dictionary<string, string> VariablesOf(string text)
    {
        Dictionary<string, string> variables = new() { ["HOME"] = cluster.Files };
        foreach (string[] pair in text.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(variable => variable.Split('=', 2)))
        {
            variables[pair[0]] = InFolder(pair[1]);
        }
        return variables;
    }
}
