using System.Text.Json.Nodes;
using Stator.Postgres;
using Stator.Storage;

namespace Stator.Tests.Postgres;

/// <summary>A store of every format opens. <c>tests/fixtures/postgres-format-N.sql</c> has the same table in each format.</summary>
public sealed class StoredFormatTests
{
    /// <summary>The columns, indexes and routines of the current schema, without its name, and the routines without their comments.</summary>
    private const string StructureSql = """
        SELECT array_agg(regexp_replace(replace(part, current_schema() || '.', ''), '(--[^\n]*|\s)+', ' ', 'g') ORDER BY part COLLATE "C") FROM (
            SELECT concat_ws(' ', table_name, ordinal_position, column_name, data_type, is_nullable, column_default)
            FROM information_schema.columns WHERE table_schema = current_schema()
            UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = current_schema()
            UNION ALL SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = current_schema()::regnamespace) AS parts (part)
        """;

    public static TheoryData<int> Versions => [.. Enumerable.Range(1, StoreFormat.Version)];

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_stored_database_can_be_read_and_written(int version)
    {
        await using var schema = await LoadAsync(version);
        await using var database = new Database(await schema.OpenAsync(), new DatabaseOptions { RunsBackgroundWork = false });
        Task<JsonObject> CallAsync(string operation, string members = "") => database.CallAsync(operation, $$"""{"TableName":"Orders"{{members}} }""");

        // Its zeros are escaped, which makes it longer than an index entry can be.
        string longKey = $$$"""{"pk":{"S":"{{{new string('k', 600)}}}"},"sk":{"B":"{{{Convert.ToBase64String(new byte[1023])}}}"}}""";
        Assert.Equal(longKey, (await CallAsync("GetItem", $$""","Key":{{longKey}}"""))["Item"]!.ToJsonString());

        await CallAsync("PutItem", ""","Item":{"pk":{"S":"b"},"sk":{"B":"AQ=="},"total":{"N":"5"}}""");
        var indexed = await CallAsync("Scan", ""","IndexName":"ByTotal" """);
        Assert.Equal(["a", "b"], indexed["Items"]!.AsArray().Select(item => (string?)item!["pk"]!["S"]));
        Assert.Equal(3, (int)(await CallAsync("DescribeTable"))["Table"]!["ItemCount"]!);
    }

    /// <summary>If this fails for the latest version, the SQL has changed without a migration.</summary>
    [Theory]
    [MemberData(nameof(Versions))]
    public async Task Servers_that_start_together_bring_a_stored_database_to_the_structure_of_a_new_one(int version)
    {
        await using var stored = await LoadAsync(version);
        await using var fresh = await TestSchema.CreateAsync();

        foreach (var store in await Task.WhenAll(stored.OpenAsync(), stored.OpenAsync(), stored.OpenAsync(), fresh.OpenAsync())) await store.DisposeAsync();

        Assert.Equal(await fresh.QueryAsync<string[]>(StructureSql), await stored.QueryAsync<string[]>(StructureSql));
        Assert.Equal(StoreFormat.Version, await VersionOfAsync(stored));
    }

    [Fact]
    public async Task An_upgrade_that_is_killed_halfway_leaves_the_earlier_format_whole()
    {
        await using var schema = await LoadAsync(1);
        string[]? before = await schema.QueryAsync<string[]>(StructureSql);
        await using (var reader = await Sql.ConnectAsync(schema.Connection))
        {
            // The upgrade comes to this table after it has changed others.
            await reader.ValueAsync<long>("BEGIN; SELECT count(*) FROM log_ends");
            var opening = schema.OpenAsync();
            await ServerProcess.EventuallyAsync(
                () => schema.QueryAsync<bool>("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE relation = 'log_ends'::regclass AND NOT granted"),
                "the upgrade waits");
            await Assert.ThrowsAsync<StoreException>(() => opening);
        }
        Assert.Equal(before, await schema.QueryAsync<string[]>(StructureSql));
        Assert.Equal(1, await VersionOfAsync(schema));

        await (await schema.OpenAsync()).DisposeAsync();
        Assert.Equal(StoreFormat.Version, await VersionOfAsync(schema));
    }

    [Fact]
    public async Task An_upgrade_names_what_holds_it_up()
    {
        await using var schema = await LoadAsync(1);
        await using var earlierServer = await Sql.ConnectAsync(schema.Connection);
        await earlierServer.ValueAsync<long>("BEGIN; SELECT count(*) FROM slots");

        var failure = await Assert.ThrowsAsync<StoreException>(
            () => PostgresStore.OpenAsync(PostgresAddress.Parse($"{schema.Connection};Command Timeout=5"), _ => { }));

        Assert.Contains("Stop the servers and dumps of the earlier release", failure.Message);
    }

    [Fact]
    public async Task A_check_leaves_an_earlier_format_to_the_servers_that_use_it()
    {
        await using var schema = await LoadAsync(1);

        var (exitCode, output) = await ServerProcess.RunAsync("check", "--postgres", schema.Connection);

        Assert.True(exitCode == 0, output);
        Assert.Equal(1, await VersionOfAsync(schema));
        Assert.True(await schema.QueryAsync<bool>("SELECT to_regproc('take_locks') IS NOT NULL"));
        await (await schema.OpenAsync()).DisposeAsync();
        Assert.Equal(StoreFormat.Version, await VersionOfAsync(schema));
    }

    [Theory]
    [InlineData("check")]
    [InlineData("serve")]
    public async Task What_an_administrator_adds_to_an_earlier_store_serves_its_owner_and_the_roles_that_may_use_it(string command)
    {
        await using var schema = await LoadAsync(1);
        (string owner, string user) = ($"owner_{Guid.NewGuid():N}", $"user_{Guid.NewGuid():N}");
        string[] tables = ["store_format", "slots", "entries", "tallies", "log_ends"];
        await schema.QueryAsync<object>($"""
            CREATE ROLE {owner} LOGIN PASSWORD 'test'; CREATE ROLE {user} LOGIN PASSWORD 'test';
            ALTER SCHEMA {schema.Address.Schema} OWNER TO {owner}; {string.Concat(tables.Select(table => $"ALTER TABLE {table} OWNER TO {owner};"))}
            ALTER FUNCTION take_locks OWNER TO {owner}; ALTER FUNCTION apply_commits OWNER TO {owner};
            GRANT USAGE ON SCHEMA {schema.Address.Schema} TO {user}; GRANT ALL ON {string.Join(',', tables)} TO {user}
            """);
        Task<PostgresStore> OpenAsAsync(string role) =>
            PostgresStore.OpenAsync(PostgresAddress.Parse($"{schema.Connection};Username={role};Password=test"), _ => { });
        Assert.Contains($"only its owner {owner}", (await Assert.ThrowsAsync<StoreException>(() => OpenAsAsync(user))).Message);

        await (await PostgresStore.OpenAsync(schema.Address, _ => { }, onlyReads: command == "check")).DisposeAsync();

        foreach (string role in (string[])[owner, user])
        {
            await using var store = await OpenAsAsync(role);
            Assert.Single(await store.ReadBatchAsync(KeyRange.Of(Space.Tables)));
            Assert.True((await store.CommitAsync(new Commit())).Applied);
        }
    }

    [Fact]
    public async Task From_a_later_upgrade_on_nothing_is_read_or_written_and_a_running_server_stops()
    {
        await using var schema = await TestSchema.CreateAsync();
        await using var server = await ServerProcess.ServeAsync("--postgres", schema.Connection);
        await using var store = await PostgresStore.OpenAsync(schema.Address, _ => { });

        await schema.QueryAsync<object>("UPDATE store_format SET version = version + 1");

        await Assert.ThrowsAsync<StoreException>(async () => await store.GetAsync(StoreKey.Named(Space.Tables, "any")));
        await Assert.ThrowsAsync<StoreException>(async () => await store.CommitAsync(new Commit()));
        Assert.Equal(1, await server.ExitAsync());
        Assert.Contains($"has been upgraded to format version {StoreFormat.Version + 1}", server.Output);
    }

    private static Task<int> VersionOfAsync(TestSchema schema) => schema.QueryAsync<int>("SELECT version FROM store_format");

    private static async Task<TestSchema> LoadAsync(int version)
    {
        string fixture = Path.Combine(Repository.Fixtures, $"postgres-format-{version}.sql");
        if (!File.Exists(fixture) && version == StoreFormat.Version) await WriteFixtureAsync(fixture);
        var schema = await TestSchema.CreateAsync();
        await schema.QueryAsync<object>($"CREATE SCHEMA {schema.Address.Schema}");
        await schema.QueryAsync<object>(await File.ReadAllTextAsync(fixture));
        return schema;
    }

    private static async Task WriteFixtureAsync(string fixture)
    {
        await using var schema = await LoadAsync(StoreFormat.Version - 1);
        await (await schema.OpenAsync()).DisposeAsync();
        string dump = await PostgresCluster.DumpAsync(schema.Connection, schema.Address.Schema);

        string[] preamble = ["--", "\\", "SET ", "SELECT pg_catalog.", "CREATE SCHEMA"];
        var lines = dump.Replace($"{schema.Address.Schema}.", "").Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Where(line => !preamble.Any(start => line.StartsWith(start, StringComparison.Ordinal)));
        string heading = $"-- A store of format {StoreFormat.Version} in PostgreSQL, written by StoredFormatTests. Once that is released, never edit it.";
        await File.WriteAllLinesAsync(fixture, [heading, .. lines]);
        Assert.Fail($"Wrote {fixture}. Commit it.");
    }
}
