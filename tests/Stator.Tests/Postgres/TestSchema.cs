using System.Collections.Concurrent;
using Npgsql;
using Stator.Postgres;

namespace Stator.Tests.Postgres;

/// <summary>One test's own schema: in the database that <c>TEST_POSTGRES</c> names, or else in a private cluster that all tests share.</summary>
/// <remarks>Disposing it fails the test if a store gave a warning.</remarks>
internal sealed class TestSchema : IAsyncDisposable
{
    private static readonly string? Given = Environment.GetEnvironmentVariable("TEST_POSTGRES") is { Length: > 0 } given ? given : null;
    private static readonly Lazy<Task<PostgresCluster>> Shared = new(() => PostgresCluster.StartNewAsync("max_connections = 400"));

    private readonly ConcurrentQueue<string> _warnings = [];

    private TestSchema(string database, string name)
    {
        var settings = new NpgsqlConnectionStringBuilder(PostgresAddress.Parse(database).ConnectionString);
        (settings.SearchPath, settings.CommandTimeout, settings.Timeout) = (name, 120, 60);
        Connection = settings.ConnectionString;
    }

    /// <summary>What <c>--postgres</c> takes. Its time limits are long, because a test machine may be very busy.</summary>
    public string Connection { get; }

    public PostgresAddress Address => PostgresAddress.Parse(Connection);

    private string QuotedName => $"\"{Address.Schema.Replace("\"", "\"\"")}\"";

    /// <summary>Chooses the name. The first store to be opened makes the schema.</summary>
    public static async Task<TestSchema> CreateAsync(string namePrefix = "stator_test_")
    {
        PostgresCluster.RequireChosen();
        if (Given is null) PostgresCluster.RequireInstalled();
        return new TestSchema(Given ?? (await Shared.Value).Connection, $"{namePrefix}{Guid.NewGuid():N}");
    }

    public Task<PostgresStore> OpenAsync() => PostgresStore.OpenAsync(Address, _warnings.Enqueue);

    /// <summary>Runs SQL in the schema, and gives the first value of its answer.</summary>
    public async Task<T?> QueryAsync<T>(string sql)
    {
        var settings = new NpgsqlConnectionStringBuilder(Connection) { SearchPath = QuotedName };
        return await Sql.ValueAsync<T>(settings.ConnectionString, sql);
    }

    public async ValueTask DisposeAsync()
    {
        await QueryAsync<object>($"DROP SCHEMA IF EXISTS {QuotedName} CASCADE");
        Assert.Empty(_warnings);
    }
}
