using Npgsql;

namespace Stator.Tests.Postgres;

/// <summary>Statements that a test runs for itself, as an administrator would.</summary>
internal static class Sql
{
    /// <summary>A session of its own, which ends when it is disposed.</summary>
    public static async Task<NpgsqlConnection> ConnectAsync(string connection)
    {
        var session = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(connection) { Pooling = false, Timeout = 60, CommandTimeout = 120 }.ToString());
        await session.OpenAsync();
        return session;
    }

    /// <summary>The first value of the answer, or the type's default if there is none.</summary>
    public static async Task<T?> ValueAsync<T>(this NpgsqlConnection session, string sql)
    {
        await using var command = new NpgsqlCommand(sql, session);
        await using var rows = await command.ExecuteReaderAsync();
        return await rows.ReadAsync() ? rows.GetFieldValue<T>(0) : default;
    }

    public static async Task<T?> ValueAsync<T>(string connection, string sql)
    {
        await using var session = await ConnectAsync(connection);
        return await session.ValueAsync<T>(sql);
    }
}
