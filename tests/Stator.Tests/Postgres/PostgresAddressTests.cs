using Npgsql;
using Stator.Postgres;
using Stator.Storage;

namespace Stator.Tests.Postgres;

public sealed class PostgresAddressTests
{
    [Theory]
    [InlineData("Host=db;Username=me;Password=s3cret;Database=app", "db:5432 (database app, schema stator)", "s3cret")]
    [InlineData("Server=db;Port=6000;Password='s3;cret';Search Path=other", "db:6000 (schema other)", "s3;cret")]
    [InlineData("postgres://me:s3%40c%2Fr%3Fet@db/app", "db:5432 (database app, schema stator)", "s3@c/r?et")]
    [InlineData("postgresql://me:a:b;c@db:6000/app?schema=other&sslrootcert=system", "db:6000 (database app, schema other)", "a:b;c")]
    [InlineData(
        "postgres://me@one:6000,[::1]:6001/app?password=s3cret&target_session_attrs=read-write",
        "one:6000,[::1]:6001 (database app, schema stator)", "s3cret")]
    [InlineData("postgres:///app?host=%2Frun%2Fpostgresql", "/run/postgresql:5432 (database app, schema stator)", null)]
    public void Both_notations_are_read_and_shown_without_the_password(string text, string shown, string? password)
    {
        var address = PostgresAddress.Parse(text);

        Assert.Equal($"PostgreSQL at {shown}", address.ToString());
        Assert.Equal(password, new NpgsqlConnectionStringBuilder(address.ConnectionString).Password);
    }

    [Theory]
    [InlineData("", "names no host")]
    [InlineData("postgres://me:s3cret@/app", "names no host")]
    [InlineData("Host=db;Password=a;s3cret=b", "unknown or has a bad value")]
    [InlineData("Host=db;Port=s3cret", "unknown or has a bad value")]
    [InlineData("mysql://me:s3cret@db/app", "unknown or has a bad value")]
    [InlineData("postgres://me:s3cret@db/app?sslmode=s3cret", "sslmode that is not one of disable")]
    [InlineData("postgres://me:a@s3cret@db/app", "Percent-encode")]
    [InlineData("postgres://me:12/s3cret@db/app", "Percent-encode")]
    [InlineData("postgres://me:s3cret/app", "Percent-encode")]
    [InlineData("postgres://db/app?password=a&s3cret", "not one of application_name")]
    [InlineData("postgres://db:99999/app", "port")]
    [InlineData("Host=one,two:s3cret", "port")]
    [InlineData("Host=one,two;Target Session Attributes=any", "needs the primary")]
    [InlineData("Host=db;Search Path=a,b", "one schema")]
    public void A_mistake_is_explained_without_quoting_what_may_be_the_password(string text, string explanation)
    {
        var failure = Assert.Throws<StoreException>(() => PostgresAddress.Parse(text));

        Assert.Contains(explanation, failure.Message);
        Assert.DoesNotContain("s3cret", failure.ToString());
    }

    [Fact]
    public void Settings_that_are_given_replace_the_defaults()
    {
        var settings = new NpgsqlConnectionStringBuilder(PostgresAddress.Parse("Host=db;MaxPoolSize=7;CommandTimeout=99;ssl mode=Require").ConnectionString);

        Assert.Equal((7, 99, 3, SslMode.Require), (settings.MaxPoolSize, settings.CommandTimeout, settings.Timeout, settings.SslMode));
    }
}
