using Npgsql;

namespace Stator.Tests.Postgres;

/// <summary>What the store and the server do when the database goes wrong. Each test that harms a cluster has its own.</summary>
public sealed class OutageTests
{
    [Fact]
    public async Task A_server_that_cannot_connect_says_why_and_keeps_the_password_to_itself()
    {
        await using var schema = await TestSchema.CreateAsync();
        var settings = new NpgsqlConnectionStringBuilder(schema.Connection) { Username = "no_such_user", Password = "s3cret" };

        var (exitCode, output) = await ServerProcess.RunAsync("serve", "--port", "0", "--postgres", settings.ConnectionString);

        Assert.Equal(1, exitCode);
        Assert.Matches("^stator: PostgreSQL at .* failed: .*no_such_user", output);
        Assert.DoesNotContain("s3cret", output);
    }

    [Fact]
    public async Task A_command_that_only_reads_does_not_take_a_missing_schema_for_an_empty_database()
    {
        await using var schema = await TestSchema.CreateAsync();

        var (exitCode, output) = await ServerProcess.RunAsync("check", "--postgres", schema.Connection);

        Assert.Equal((1, $"stator: There is no Stator database in {schema.Address}."), (exitCode, output.Trim()));
        Assert.True(await schema.QueryAsync<bool>("SELECT current_schema() IS NULL"));
    }

    [Theory]
    [InlineData("--in-memory")]
    [InlineData("--data=folder")]
    public async Task PostgreSQL_and_another_store_exclude_each_other(string other)
    {
        var (exitCode, output) = await ServerProcess.RunAsync("serve", "--postgres", "Host=127.0.0.1", other);

        Assert.Equal((1, $"stator: {other.Split('=')[0]} and --postgres exclude each other. Give one of them."), (exitCode, output.Trim()));
    }
}
