using System.Text.Json;
using Stator.Protocol;

namespace Stator.Engine.Tables;

/// <summary>Changes a definition as a request asked. It may add to the change's commit, and may be run again after a conflict.</summary>
internal delegate ValueTask<TableDefinition> TableAmendment(TableDefinition table, CatalogChange change);

/// <summary>How a feature takes part in the table operations, which do not know it.</summary>
internal interface ITableFeature
{
    /// <summary>Reads the feature's members of a CreateTable request. Null if there are none.</summary>
    TableAmendment? ReadCreate(Member body) => null;

    /// <summary>Reads the feature's members of an UpdateTable request. Null if there are none.</summary>
    TableAmendment? ReadUpdate(Member body) => null;

    /// <summary>Sees the result of an UpdateTable request before it is saved, and may amend or refuse it.</summary>
    ValueTask<TableDefinition> OnUpdatingAsync(TableDefinition before, TableDefinition after, CatalogChange change) => new(after);

    /// <summary>Sees a table that the change already removes, and may add to the commit or refuse.</summary>
    ValueTask OnDeletingAsync(TableDefinition table, CatalogChange change) => ValueTask.CompletedTask;

    /// <summary>Writes the feature's members of a table's description.</summary>
    ValueTask DescribeAsync(TableView view, Utf8JsonWriter description) => ValueTask.CompletedTask;
}
