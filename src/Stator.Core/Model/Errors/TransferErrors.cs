using static Stator.Model.ApiException;

namespace Stator.Model;

/// <summary>Why an export or import that was accepted did not complete.</summary>
internal sealed record TransferFailure(string Code, string Message);

/// <summary>Errors in exports and imports. Pinned by <c>testdata/transfers</c> and the tests in <c>Transfers</c>.</summary>
internal static class TransferErrors
{
    private const string NoBuckets = "Stator has no S3. Start it with --s3-dir DIR, whose subfolders stand for buckets";

    public static ApiException NoBucketsFolder() => Validation(NoBuckets);

    public static ApiException IonNotSupported() => Validation("Stator does not support the format ION. Use DYNAMODB_JSON");

    public static ApiException KmsNotSupported() => Validation("Stator does not support encrypting an export with a KMS key");

    public static ApiException UnsafePrefix(string member) =>
        InvalidParameter($"{member} must be a path within the bucket's folder, without '.', '..', backslashes or control characters");

    public static ApiException BucketOfAnotherAccount(string account) =>
        InvalidParameter($"S3BucketOwner must be {account}, the only account that Stator has");

    public static ApiException IncrementInFullExport() =>
        Validation("Invalid Request: IncrementalExportSpecification is allowed only when ExportType is INCREMENTAL_EXPORT");

    public static ApiException IncrementNeedsItsOwnTimes() =>
        Validation("Invalid Request: An INCREMENTAL_EXPORT needs an IncrementalExportSpecification with an ExportFromTime, and takes no ExportTime");

    public static ApiException BadExportTime(string member, DateTimeOffset earliest, DateTimeOffset latest) =>
        InvalidExportTime(BackupErrors.OutsideWindow(member, earliest, latest));

    public static ApiException BadExportPeriod() => InvalidExportTime("ExportToTime must be at least 15 minutes and at most 24 hours after ExportFromTime");

    public static ApiException CsvOptionsForAnotherFormat() => InvalidParameter("InputFormatOptions.Csv is allowed only when InputFormat is CSV");

    public static ApiException RepeatedColumn() => InvalidParameter("HeaderList has a name twice");

    /// <param name="noun">"Export" or "Import", here and below.</param>
    public static ApiException TokenReused(string noun) =>
        DynamoDb($"{noun}ConflictException", $"{noun} conflict: Duplicate request detected with conflicting parameters");

    public static ApiException BadArn(string noun) => Validation($"Invalid {noun} ARN");

    public static ApiException NotFound(string noun, string arn) => DynamoDb($"{noun}NotFoundException", $"{noun} not found: {arn}");

    public static ApiException BadNextToken() => Validation("Invalid NextToken");

    public static TransferFailure NoSuchBucket(string bucket) =>
        new("S3NoSuchBucket", $"The specified bucket does not exist. Create the folder {bucket} under --s3-dir");

    public static TransferFailure NoObjects(string bucket, string? prefix) => new("S3NoSuchKey", $"There is no file with any contents at {bucket}/{prefix}");

    public static TransferFailure TooManyObjects(int limit) => new("S3TooManyObjects", $"The prefix has more than {limit} files and folders");

    public static TransferFailure AccessDenied(string cause) => new("S3AccessDenied", cause);

    public static TransferFailure Link(string key) => AccessDenied($"The path {key} has a symbolic link, and Stator follows none in a bucket");

    public static TransferFailure UnusablePath(string cause) => new("S3InternalError", cause);

    public static TransferFailure FileInPlaceOfFolder(string key) => UnusablePath($"The path {key} needs a folder where there is a file");

    public static TransferFailure DamagedData(string cause) => new("InternalServerError", cause);

    public static TransferFailure BadItems(long count, string first) =>
        new("ItemValidationError", $"Some of the items failed validation checks and were not imported. The first of {count}: {first}");

    private static ApiException InvalidExportTime(string message) => DynamoDb("InvalidExportTimeException", message);
}
