using System.Diagnostics;
using Npgsql;

namespace Stator.Postgres;

/// <summary>What a host says of itself when it is probed.</summary>
/// <param name="Timeline">Grows with each promotion. It is 0 for a standby, and for a host that has no rival.</param>
/// <param name="IsStandbyLate">
/// Whether a commit of any Stator server has been waiting long for a synchronous standby.
/// </param>
/// <param name="Clock">The host's own time.</param>
/// <param name="AskedAt">A <see cref="Stopwatch"/> timestamp from just before the probe.</param>
internal sealed record HostReport(bool IsPrimary, uint Timeline, bool IsStandbyLate, DateTime Clock, long AskedAt)
{
    /// <remarks>
    /// Some services do not let the log's position be read, so it is asked for only where there are hosts to choose
    /// from.
    /// </remarks>
    private const string Sql = """
        SELECT NOT pg_is_in_recovery(),
            CASE WHEN $1 AND NOT pg_is_in_recovery() THEN left(pg_walfile_name(pg_current_wal_lsn()), 8) ELSE '0' END,
            EXISTS (
                SELECT FROM pg_stat_get_activity(NULL)
                WHERE wait_event = 'SyncRep' AND query LIKE 'CALL %apply_commits(%' AND query_start < clock_timestamp() - $2),
            clock_timestamp()
        """;

    /// <summary>The host's time now, or a little later.</summary>
    public DateTime ClockNow => Clock + Stopwatch.GetElapsedTime(AskedAt);

    public static async Task<HostReport> ReadAsync(NpgsqlDataSource source, PostgresAddress address)
    {
        await using NpgsqlConnection connection = await source.OpenConnectionAsync();
        long askedAt = Stopwatch.GetTimestamp();

        // Half the timeout: the standby is known to be late before the first commit that waits for it is given up.
        Statement probe = new Statement(Sql).With(address.Hosts.Count > 1).With(address.CommandTimeout / 2);
        List<HostReport> rows = await probe.RunAsync(
            connection,
            row => new HostReport(
                IsPrimary: row.GetBoolean(0),
                Timeline: Convert.ToUInt32(row.GetString(1), fromBase: 16),
                IsStandbyLate: row.GetBoolean(2),
                Clock: row.GetDateTime(3),
                askedAt),
            address.ConnectTimeout);
        return rows[0];
    }
}
