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
    /// <summary>Set in the answers to CreateTable and UpdateTable.</summary>
    public AskedSettings? Asked { get; init; }

    public bool AnswersCreation => Asked is not null && Before is null;

    /// <summary>The table as it really is.</summary>
    public static TableView Of(TableDefinition table) => new(table, table.IsFilling ? TableStatus.Creating : TableStatus.Active);
}

/// <summary>What an answer shows of its request that the definitions before and after do not tell.</summary>
/// <param name="Caps">As they were sent, with <see cref="Throughput.NoLimit"/> for one that is removed.</param>
internal sealed record AskedSettings(OptionalUnits? Caps = null, bool HasWarmThroughput = false, bool HasEncryption = false);
