using System.Text.RegularExpressions;
using Stator.Storage;

namespace Stator.Postgres;

/// <summary>Creates or upgrades the store's tables and routines, and checks their format.</summary>
internal static partial class StoreSchema
{
    /// <summary>Scans rest on the incremental sort, which came with PostgreSQL 13.</summary>
    private const int OldestMajorVersion = 13;

    /// <summary>
    /// An upgrade rebuilds two indexes, which may have millions of rows, and servers that start together wait for it.
    /// </summary>
    private static readonly TimeSpan PreparationTimeout = TimeSpan.FromMinutes(10);

    /// <summary>Returns whether the tables are distributed by Citus, which is settled when they are created.</summary>
    /// <param name="onlyReads">If so, the store is neither created nor upgraded.</param>
    /// <exception cref="StoreException">
    /// PostgreSQL is too old, the format is too new, or there is no store to read.
    /// </exception>
    public static async Task<bool> PrepareAsync(Primary primary, bool onlyReads)
    {
        int majorVersion = await primary.ValueAsync<int>(new("SELECT current_setting('server_version_num')::integer / 10000"));
        if (majorVersion < OldestMajorVersion)
        {
            throw new StoreException($"{primary.Address} is version {majorVersion}. Stator needs {OldestMajorVersion} or later.");
        }

        bool exists = await HasTableAsync(primary, primary.Schema.Table("store_format"));
        if (!exists && onlyReads) throw new StoreException($"There is no Stator database in {primary.Address}.");
        bool isCurrent = exists && await ReadVersionAsync(primary) >= StoreFormat.Version;
        if (!isCurrent) await CreateOrUpgradeAsync(primary, keepsFormat: onlyReads);
        primary.Schema.Format = await ReadVersionAsync(primary);
        StoreFormat.RequireReadable(primary.Schema.Format, primary.Address.ToString());

        Statement isDistributed = new(
            "SELECT EXISTS (SELECT FROM pg_catalog.pg_dist_partition WHERE logicalrelid = to_regclass($1))");
        return await HasTableAsync(primary, "pg_catalog.pg_dist_partition")
            && await primary.ValueAsync<bool>(isDistributed.With(primary.Schema.Table("entries")));
    }

    /// <remarks>
    /// Every format must keep this table as it is, so that a server of any release can tell that it is too old.
    /// </remarks>
    public static Task<int> ReadVersionAsync(Primary primary) =>
        primary.ValueAsync<int>(new($"SELECT version FROM {primary.Schema.Table("store_format")}"));

    private static Task<bool> HasTableAsync(Primary primary, string table) =>
        primary.ValueAsync<bool>(new Statement("SELECT to_regclass($1) IS NOT NULL").With(table));

    private static async Task CreateOrUpgradeAsync(Primary primary, bool keepsFormat)
    {
        // A DO block takes no parameters.
        string block = $"""
            DECLARE
                schema_name CONSTANT text := {Literal(primary.Schema.Text)};
                format_version CONSTANT integer := {StoreFormat.Version};
                keeps_format CONSTANT boolean := {keepsFormat};
                lock_timeout_ms CONSTANT text := {(int)primary.Address.CommandTimeout.TotalMilliseconds};
                bucket_slots CONSTANT integer[] := ARRAY[{string.Join(',', Bucket.All.Select(bucket => bucket.Slot))}];
            {Include().Replace(Script("prepare.sql"), line => Script(line.Groups[1].Value))}
            """;
        try
        {
            await primary.QueryAsync(new Statement($"DO {Literal(block)}"), row => row.FieldCount, PreparationTimeout);
        }
        catch (StoreException failure) when (failure.IsLockTimeout())
        {
            throw new StoreException(
                $"{primary.Address} cannot be upgraded while it is in use. "
                + "Stop the servers and dumps of the earlier release, and try again.",
                failure);
        }
    }

    /// <summary>A string constant, in the form that means the same under every setting.</summary>
    private static string Literal(string text) => $"E'{text.Replace(@"\", @"\\").Replace("'", "''")}'";

    private static string Script(string name)
    {
        using StreamReader script = new(typeof(StoreSchema).Assembly.GetManifestResourceStream(name)!);
        return script.ReadToEnd();
    }

    [GeneratedRegex(@"\\include (\S+)")]
    private static partial Regex Include();
}
