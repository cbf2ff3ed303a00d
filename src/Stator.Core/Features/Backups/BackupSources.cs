using Stator.Engine.Repositories;
using Stator.Engine.Tables;
using Stator.Model;

namespace Stator.Features.Backups;

/// <summary>Finds what a request names. These operations have error types of their own for what is missing.</summary>
internal static class BackupSources
{
    /// <exception cref="ApiException">There is no such table.</exception>
    public static async ValueTask<TableDefinition> SourceTableAsync(this Catalog catalog, TableAddress address, CatalogChange? change = null) =>
        (change is null ? (await catalog.FindAsync(address))?.Definition : await change.FindAsync(address))
        ?? throw await catalog.MissingAsync(address, BackupErrors.TableNotFound(address.Name));

    /// <param name="region">Null if the backup may be of any region.</param>
    /// <exception cref="ApiException">The text is no backup's ARN, or there is no such backup.</exception>
    public static async ValueTask<Backup> BackupAsync(this ResourceRepository<Backup> backups, string arn, string? region, CatalogChange? change = null) =>
        await backups.FindAsync(arn, region, change) ?? throw (backups.ParseArn(arn) is null ? BackupErrors.BadArn() : BackupErrors.NotFound(arn));
}
