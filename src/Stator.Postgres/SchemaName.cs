using Stator.Storage;

namespace Stator.Postgres;

/// <summary>
/// Names the tables and routines of one store in full, since no connection has Stator's schema on its search path.
/// </summary>
internal sealed class SchemaName(string name)
{
    private readonly string _quoted = $"\"{name.Replace("\"", "\"\"")}\"";

    public string Text => name;

    /// <summary>
    /// The version that the store had when it was opened, and that each routine requires it still to have.
    /// </summary>
    public int Format { get; set; } = StoreFormat.Version;

    public string Table(string table) => $"{_quoted}.{table}";

    /// <summary>
    /// A call of one of the store's functions, for the caller to add the function's own arguments to.
    /// </summary>
    public Statement Function(string function) => Routine($"SELECT * FROM {_quoted}.{function}");

    /// <summary>A call of one of the store's procedures, which all take locks.</summary>
    /// <param name="lockTimeout">How long it may wait for each lock.</param>
    public Statement Procedure(string procedure, TimeSpan lockTimeout) =>
        Routine($"CALL {_quoted}.{procedure}").With((int)lockTimeout.TotalMilliseconds);

    /// <remarks>
    /// Temporary tables come last, because another client of a pooler may have left one with the same name as the
    /// store's.
    /// </remarks>
    private Statement Routine(string start) => Statement.Invoking(start).With($"{_quoted}, pg_temp").With(Format);
}
