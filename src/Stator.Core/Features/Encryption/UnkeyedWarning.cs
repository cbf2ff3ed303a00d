using Microsoft.Extensions.Logging;
using Stator.Engine.Tables;

namespace Stator.Features.Encryption;

/// <summary>Says in the log when a table asks for encryption from a server that has no key.</summary>
internal sealed partial class UnkeyedWarning(ILogger log) : ITableHook
{
    public ValueTask<TableDefinition> OnCreatingAsync(TableDefinition table, CatalogChange change)
    {
        if (table.KmsKeyArn is not null) change.AfterCommit(() => LogOnlyRecorded(log, table.Name));
        return new(table);
    }

    public ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change) =>
        update.Before.KmsKeyArn is null ? OnCreatingAsync(update.After, change) : new(update.After);

    [LoggerMessage(
        LogLevel.Warning,
        "Table {Table} asks for encryption, but there is no --key-file: the setting is only recorded")]
    private static partial void LogOnlyRecorded(ILogger logger, string table);
}
