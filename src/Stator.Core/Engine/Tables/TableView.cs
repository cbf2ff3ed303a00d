namespace Stator.Engine.Tables;

internal enum TableStatus
{
    Creating,
    Updating,
    Deleting,
    Active,
}

/// <summary>A table as one answer shows it.</summary>
/// <remarks>Most changes are complete when they are answered, but the answer still shows them in progress, as DynamoDB's does.</remarks>
/// <param name="Before">In the answer to an update, the definition that it started from.</param>
internal sealed record TableView(TableDefinition Table, TableStatus Status, TableDefinition? Before = null)
{
    /// <summary>The table as it really is.</summary>
    public static TableView Of(TableDefinition table) => new(table, table.IsFilling ? TableStatus.Creating : TableStatus.Active);
}
