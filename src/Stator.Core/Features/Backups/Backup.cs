using System.Text.Json.Serialization;
using Stator.Engine.Repositories;
using Stator.Engine.Tables;
using Stator.Model;
using Stator.Storage;

namespace Stator.Features.Backups;

internal enum BackupStatus
{
    Creating,
    Available,
    Deleted,
}

/// <summary>One instant of a table.</summary>
/// <param name="Items">The space of its items, whose keys and records are as they were in the table.</param>
/// <param name="Source">The table's definition at the time.</param>
/// <param name="ExpiresAt">Set for a SYSTEM backup, and only for one.</param>
/// <param name="Failure">Why it could not be made. The API has no status for that, so it stays CREATING until it is deleted.</param>
internal sealed record Backup(
    string Arn, string Name, BackupStatus Status, DateTimeOffset CreatedAt, Space Items, TableDefinition Source,
    DateTimeOffset? ExpiresAt = null, string? Failure = null) : IResource
{
    [JsonIgnore]
    public bool IsSystem => ExpiresAt is not null;

    /// <exception cref="ApiException">The backup could not be made.</exception>
    public void RequireNotFailed()
    {
        if (Failure is not null) throw BackupErrors.Failed(Name, Arn, Failure);
    }
}

[JsonSourceGenerationOptions(
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    Converters = [typeof(StoredTableConverter), typeof(JsonStringEnumConverter<BackupStatus>)])]
[JsonSerializable(typeof(Backup))]
[JsonSerializable(typeof(BackupProgress))]
[JsonSerializable(typeof(RestoreProgress))]
[JsonSerializable(typeof(RestoreSummary))]
[JsonSerializable(typeof(RecoverySetting))]
[JsonSerializable(typeof(int))]
internal sealed partial class BackupJson : JsonSerializerContext;
