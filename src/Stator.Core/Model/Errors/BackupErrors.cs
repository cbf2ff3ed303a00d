using static Stator.Model.ApiException;

namespace Stator.Model;

/// <summary>Errors in backups and point-in-time recovery. Pinned by <c>testdata/backups</c>.</summary>
internal static class BackupErrors
{
    public static ApiException TableNotFound(string table) => DynamoDb("TableNotFoundException", $"Table not found: {table}");

    public static ApiException TableAlreadyExists(string table) => DynamoDb("TableAlreadyExistsException", TableErrors.AlreadyExists(table).Message);

    public static ApiException TableInUse(string table) => DynamoDb("TableInUseException", $"Table is being created: {table}");

    public static ApiException BadArn() => Validation("Invalid Request: BackupArn is not valid");

    public static ApiException NotFound(string arn) => DynamoDb("BackupNotFoundException", $"Backup not found: {arn}");

    public static ApiException BeingCreated(string arn) => InUse($"Backup is being created: {arn}");

    public static ApiException Failed(string name, string arn, string cause) =>
        StoreErrors.Failed($"The backup {name} ({arn}) could not be made, and can only be deleted. {cause}");

    public static ApiException BeingRestored(string arn) => InUse($"Backup is being used to restore a table: {arn}");

    public static ApiException SystemBackupCannotBeDeleted() => Validation("Invalid Request: A SYSTEM backup cannot be deleted. It expires by itself");

    public static ApiException TimeRangeReversed() => Validation("Invalid Request: TimeRangeLowerBound is later than TimeRangeUpperBound");

    public static ApiException IndexIsNew(string index) =>
        Validation($"Invalid Request: Index {index} is not an index of that kind in the source table. A restore cannot create an index");

    public static ApiException IndexDiffers(string index) =>
        Validation($"Invalid Request: Index {index} must have the key schema and projection that it has in the source table");

    public static ApiException NotExactlyOneOf(string first, string second) => Validation($"Invalid Request: Must provide exactly one of: {first}, {second}");

    public static ApiException PeriodWhileDisabled() =>
        Validation("Invalid Request: Cannot specify RecoveryPeriodInDays when disabling point-in-time recovery.");

    public static ApiException ContinuousBackupsUnavailable(string table) =>
        DynamoDb("ContinuousBackupsUnavailableException", $"Backups are being enabled for the table: {table}. Please retry later");

    public static ApiException RecoveryNotEnabled(string table) =>
        DynamoDb("PointInTimeRecoveryUnavailableException", $"Point in time recovery is not enabled for table '{table}'");

    public static ApiException BadRestoreTime(DateTimeOffset earliest, DateTimeOffset latest) =>
        DynamoDb("InvalidRestoreTimeException", OutsideWindow("RestoreDateTime", earliest, latest));

    public static string OutsideWindow(string member, DateTimeOffset earliest, DateTimeOffset latest) =>
        $"{member} must be between EarliestRestorableDateTime ({IsoTime.Of(earliest)}) and LatestRestorableDateTime ({IsoTime.Of(latest)})";

    private static ApiException InUse(string message) => DynamoDb("BackupInUseException", message);
}
