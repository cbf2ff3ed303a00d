using Npgsql;

namespace Stator.Postgres;

/// <summary>
/// One statement and its arguments. It is never prepared: behind a pooler, the next transaction may have another
/// session.
/// </summary>
internal sealed class Statement
{
    private readonly Func<int, string> _sqlForArgumentCount;
    private readonly List<NpgsqlParameter> _arguments = [];

    public Statement(string sql) => _sqlForArgumentCount = _ => sql;

    private Statement(Func<int, string> sqlForArgumentCount) => _sqlForArgumentCount = sqlForArgumentCount;

    /// <summary>A call of a routine with all the arguments that are then added.</summary>
    /// <param name="start">The statement up to its list of arguments.</param>
    public static Statement Invoking(string start) =>
        new(count => $"{start}(${string.Join(",$", Enumerable.Range(1, count))})");

    /// <summary>Adds the next positional argument.</summary>
    public Statement With<T>(T value)
    {
        _arguments.Add(new NpgsqlParameter<T> { TypedValue = value });
        return this;
    }

    /// <summary>
    /// Runs the statement, which can be done once, and reads on to the end of its transaction unless one is open.
    /// </summary>
    /// <param name="timeout">After it Npgsql cancels the statement. Zero leaves that to the token.</param>
    public async Task<List<T>> RunAsync<T>(
        NpgsqlConnection connection,
        Func<NpgsqlDataReader, T> readRow,
        TimeSpan timeout,
        CancellationToken cancellation = default)
    {
        string sql = _sqlForArgumentCount(_arguments.Count);
        await using NpgsqlCommand command = new(sql, connection) { CommandTimeout = (int)timeout.TotalSeconds };
        foreach (NpgsqlParameter argument in _arguments) command.Parameters.Add(argument);

        List<T> rows = [];
        await using NpgsqlDataReader reader = await command.ExecuteReaderAsync(cancellation);
        while (await reader.ReadAsync(cancellation)) rows.Add(readRow(reader));
        while (await reader.NextResultAsync(cancellation))
        {
        }

        return rows;
    }
}
