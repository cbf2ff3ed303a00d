using Stator.Engine.Tables;
using Stator.Features.Replication;
using Stator.Features.Replication.Sites;
using Stator.Model;

namespace Stator.Features.BulkLoads;

/// <summary>The one bulk load that a table has under way.</summary>
/// <remarks>
/// A cancellation is kept here, and not in the load's description, for two reasons. It changes the table's version, so
/// no batch commits after it. And it does not have to compete with a job that rewrites the description with each batch.
/// </remarks>
internal sealed record RunningLoad(string Arn, bool IsCancelled = false)
{
    public const string CancellingStatus = "CANCELLING";

    public static TableSetting<RunningLoad> Stored { get; } = new("bulk-load", () => BulkJson.Default.RunningLoad);

    public static async ValueTask<bool> IsCancellingAsync(Catalog catalog, BulkLoad load) =>
        load.EndedAt is null
        && await catalog.FindAsync(TableAddress.Of(load.Table)) is { } table
        && Stored.Of(table.Definition) == new RunningLoad(load.Arn, IsCancelled: true);
}

/// <summary>As on AWS, a table can neither be deleted nor become a global table while a bulk load writes to it.</summary>
internal sealed class LoadedTableGuard : ITableHook
{
    /// <summary>Whether it has replicas, in this database or at other sites.</summary>
    public static bool IsGlobal(TableDefinition table) => Membership.Of(table) is not null || SiteReplica.Of(table) is not null;

    public ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change)
    {
        if (!IsGlobal(update.Before) && IsGlobal(update.After)) RequireNoLoad(update.After);
        return new(update.After);
    }

    public ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change)
    {
        RequireNoLoad(table);
        return default;
    }

    private static void RequireNoLoad(TableDefinition table)
    {
        if (RunningLoad.Stored.Of(table) is { } running) throw BulkErrors.TableIsLoading(table.Name, running.Arn);
    }
}
