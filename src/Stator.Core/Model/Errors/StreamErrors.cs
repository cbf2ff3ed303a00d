using static Stator.Model.ApiException;

namespace Stator.Model;

/// <summary>Errors in setting up and reading streams. Pinned by <c>testdata/streams</c>.</summary>
internal static class StreamErrors
{
    public static ApiException ViewTypeMissing(bool isNewTable) => InvalidParameter(isNewTable
        ? "Table is being created with a stream enabled, UpdateViewType is required"
        : "If stream is being enabled then UpdateViewType is required");

    public static ApiException ViewTypeWhileDisabled(bool isNewTable) => InvalidParameter(isNewTable
        ? "Table is being created with a stream disabled, UpdateViewType should not be specified"
        : "If stream is being disabled, then UpdateViewType must not be specified");

    public static ApiException AlreadyEnabled(string table) => Validation($"Table already has an enabled stream: TableName: {table}");

    public static ApiException NoneToDisable(string table) => Validation($"Table has no stream to disable: TableName: {table}");

    public static ApiException BadArn() => Validation("Invalid StreamArn");

    public static ApiException NotFound(string arn) => TableErrors.NotFound($"Stream: {arn} not found");

    public static ApiException NotFoundForIterator() => TableErrors.NotFound("Stream does not exist");

    public static ApiException ShardNotFound() => TableErrors.NotFound("Shard does not exist");

    public static ApiException ShardFilterIncomplete() => InvalidParameter("A ShardFilter must have a Type and a ShardId");

    public static ApiException LimitTooLarge(int max) => InvalidParameter($"Limit cannot be greater than the maximum allowed size: {max}");

    public static ApiException SequenceNumberMissing() => InvalidParameter("SequenceNumber cannot be null");

    public static ApiException SequenceNumberNotWanted(string iteratorType) => Validation(
        "Must either specify (1) AT_SEQUENCE_NUMBER or AFTER_SEQUENCE_NUMBER and a SequenceNumber or (2) TRIM_HORIZON or LATEST and no "
        + $"SequenceNumber. Request specified {iteratorType} and a SequenceNumber");

    public static ApiException BadSequenceNumber() => Validation("Invalid SequenceNumber for the shard");

    public static ApiException BadIterator() => Validation("Invalid ShardIterator");

    public static ApiException IteratorExpired() => DynamoDb("ExpiredIteratorException", "Iterator expired");

    public static ApiException Trimmed() => DynamoDb("TrimmedDataAccessException", "The operation attempted to read past the oldest stream record in a shard");
}
