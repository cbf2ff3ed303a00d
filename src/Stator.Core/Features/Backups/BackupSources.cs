using Stator.Engine.Repositories;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Backups;

/// <summary>Finds what a request names. These operations have error types of their own for what is missing.</summary>
internal static class BackupSources
{
    /// <exception cref="ApiException">There is no such table.</exception>
    public static async ValueTask<TableDefinition> SourceTableAsync(this Catalog catalog, TableAddress address, CatalogChange? change = null) =>
        (change is null ? (await catalog.FindAsync(address))?.Definition : await change.FindAsync(address))
        ?? throw await catalog.MissingAsync(address, BackupErrors.TableNotFound(address.Name));

    /// <exception cref="ApiException">The text is not the ARN of a backup in the caller's account.</exception>
    public static ResourceArn RequireArn(this ResourceRepository<Backup> backups, ApiCall call, string text)
    {
        bool looksLikeOne = Arns.IsArn(text) && text.Contains("/backup/", StringComparison.Ordinal);
        ResourceArn arn = backups.ParseArn(text) ?? throw (looksLikeOne ? BackupErrors.BadArn() : BackupErrors.NotABackupArn());
        if (arn.Account != call.Account) throw TableErrors.OfAnotherAccount();
        return Regions.IsRegion(arn.Region) && arn.ToString() == text ? arn : throw BackupErrors.BadArn();
    }

    /// <summary>A backup of the caller's region. As on AWS, the region in the ARN does not count.</summary>
    /// <exception cref="ApiException">The text is not the ARN of a backup in the caller's account, or there is no such backup.</exception>
    public static async ValueTask<Backup> BackupAsync(
        this ResourceRepository<Backup> backups, ApiCall call, string arn, CatalogChange? change = null)
    {
        ResourceArn local = backups.RequireArn(call, arn) with { Region = call.Region };
        return await backups.FindAsync(local.ToString(), change: change) ?? throw BackupErrors.NotFound(arn);
    }
}
