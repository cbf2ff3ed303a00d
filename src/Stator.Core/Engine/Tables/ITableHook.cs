using Stator.Storage;

namespace Stator.Engine.Tables;

/// <summary>Whether a change to a replica of a global table is also meant for the other replicas.</summary>
internal enum ChangeScope
{
    /// <summary>The other replicas follow it, as far as it is of settings that they share.</summary>
    AllReplicas,

    /// <summary>It overrides a setting in this replica, or its author changes each replica itself.</summary>
    ThisReplica,
}

/// <param name="After">As the change's author, and the hooks before this one, have left it.</param>
internal sealed record TableUpdate(TableDefinition Before, TableDefinition After, ChangeScope Scope);

/// <summary>A feature's part in the life of every table, whichever request or job creates, changes or removes it.</summary>
/// <remarks>
/// A hook runs within the <see cref="CatalogChange"/>, and may add to its commit or refuse it. After a conflict the change is made
/// again, and so is the call: any other effect belongs in <see cref="CatalogChange.AfterCommit"/>.
/// </remarks>
internal interface ITableHook
{
    /// <summary>Returns the new table as it is to be stored.</summary>
    ValueTask<TableDefinition> OnCreatingAsync(TableDefinition table, CatalogChange change) => new(table);

    /// <summary>Returns the changed table as it is to be stored.</summary>
    ValueTask<TableDefinition> OnUpdatingAsync(TableUpdate update, CatalogChange change) => new(update.After);

    /// <summary>Sees a table that the change already removes.</summary>
    ValueTask OnRemovingAsync(TableDefinition table, CatalogChange change) => ValueTask.CompletedTask;

    /// <summary>Sees a new space that is to hold a copy of the table's items, such as a backup's.</summary>
    void OnCopying(TableDefinition table, Space copy, CatalogChange change)
    {
    }
}
