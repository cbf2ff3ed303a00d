using Microsoft.Extensions.Logging;
using Stator.Engine.Tables;

namespace Stator.Features.Encryption;

/// <summary>Says in the log when a table asks for encryption from a server that has no key.</summary>
internal sealed partial class UnkeyedWarning(ILogger log) : ITableFeature
{
    public void WarnOf(TableDefinition table)
    {
        if (table.KmsKeyArn is not null) LogOnlyRecorded(log, table.Name);
    }

    public ValueTask<TableDefinition> OnUpdatingAsync(TableDefinition before, TableDefinition after, CatalogChange change)
    {
        if (before.KmsKeyArn is null) WarnOf(after);
        return new(after);
    }

    [LoggerMessage(LogLevel.Warning, "Table {Table} asks for encryption, but there is no --key-file: the setting is only recorded")]
    private static partial void LogOnlyRecorded(ILogger logger, string table);
}
