using Npgsql;

namespace Stator.Postgres;

/// <summary>
/// PostgreSQL's own timeouts, which would cut short a commit's wait for its standby and so pause all reads.
/// </summary>
/// <remarks>
/// A statement's timer is already running when a procedure starts, so these alone cannot be set for one transaction.
/// They are turned off for a direct session. One that is behind a pooler is left as it is, and is known by the process
/// id that the pooler makes up.
/// </remarks>
internal static class SessionTimeouts
{
    private const string Armed = "FROM pg_settings WHERE name IN ('statement_timeout', 'transaction_timeout') AND setting <> '0'";

    public static Task DisarmAsync(NpgsqlConnection connection) =>
        new Statement($"SELECT set_config(name, '0', false) {Armed} AND pg_backend_pid() = $1").With(connection.ProcessID)
            .RunAsync(connection, row => row.FieldCount, TimeSpan.FromSeconds(connection.ConnectionTimeout));

    public static async Task WarnIfArmedAsync(Primary primary, Action<string> warn)
    {
        foreach (string name in await primary.QueryAsync(new Statement($"SELECT name {Armed}"), row => row.GetString(0)))
        {
            warn($"{name} is set, and Stator cannot turn it off through a pooler. "
                + "If a synchronous standby is away for longer than that, reads will stop too. "
                + $"Run ALTER ROLE ... SET {name} = 0 for Stator's role.");
        }
    }
}
