using static Stator.Model.ApiException;

namespace Stator.Model;

/// <summary>Errors in reading and writing items by key, singly or in batches. Pinned by <c>testdata/items</c>.</summary>
internal static class ItemErrors
{
    public const string ConditionFailedText = "The conditional request failed";
    private const string NotValid = "One or more parameter values are not valid.";

    /// <param name="oldItem">The stored item, if the request asked to get it back on failure.</param>
    public static ApiException ConditionFailed(Item? oldItem) => new(DynamoDbPrefix, "ConditionalCheckFailedException", ConditionFailedText)
    {
        WriteDetails = writer => writer.WriteItem("Item", oldItem),
    };

    public static ApiException KeyMismatch() => Validation("The provided key element does not match the schema");

    public static ApiException KeyMissing(string attribute) => InvalidParameter($"Missing the key {attribute} in the item");

    // The missing space after "of" is DynamoDB's.
    public static ApiException BadKey(KeyFault fault) => fault switch
    {
        { HasWrongType: true } => InvalidParameter($"Type mismatch for key {fault.Attribute} expected: {fault.Expected} actual: {fault.Value.Type}"),
        { IsEmpty: true } => Validation($"{NotValid} {CannotBeEmpty(fault)} Key: {fault.Attribute}").AboutRequest(),
        { MaxBytes: Limits.MaxPartitionKeyBytes } => InvalidParameter($"Size of hashkey has exceeded the maximum size limit of{fault.MaxBytes} bytes"),
        _ => InvalidParameter($"Aggregated size of all range keys has exceeded the size limit of {fault.MaxBytes} bytes"),
    };

    public static ApiException BadIndexKey(KeyFault fault, string index) => fault switch
    {
        { HasWrongType: true } => InvalidParameter(
            $"Type mismatch for Index Key {fault.Attribute} Expected: {fault.Expected} Actual: {fault.Value.Type} IndexName: {index}"),
        { IsEmpty: true } => Validation(
            $"{NotValid} A value specified for a secondary index key is not supported. {CannotBeEmpty(fault)} IndexName: {index}, IndexKey: {fault.Attribute}")
            .AboutRequest(),
        _ => InvalidParameter(
            $"Size limit exceeded for Index Key {fault.Attribute} Actual Size: {fault.Value.Size} bytes "
            + $"Max Size: {fault.MaxBytes} bytes IndexName: {index}"),
    };

    public static ApiException BadUpdatedIndexKey(KeyFault fault, string index) => fault.IsEmpty
        ? Validation($"{NotValid} The update expression attempted to update a secondary index key to a value that is not supported. {CannotBeEmpty(fault)}")
            .AboutRequest()
        : BadIndexKey(fault, index);

    public static ApiException KeyUpdated(string attribute) =>
        InvalidParameter($"Cannot update attribute {attribute}. This attribute is part of the key");

    public static ApiException ItemTooLarge() => Validation("Item size has exceeded the maximum allowed size");

    public static ApiException UpdatedItemTooLarge() => Validation("Item size to update has exceeded the maximum allowed size");

    public static ApiException ReturnValuesNotAllowed() => Validation("ReturnValues can only be ALL_OLD or NONE");

    public static ApiException BatchEmpty(string operation) => Validation($"The requestItems parameter is required for {operation}");

    public static ApiException BatchTooLarge(string operation) => Validation($"Too many items requested for the {operation} call");

    public static ApiException DuplicateKeys() => Validation("Provided list of item keys contains duplicates");

    public static ApiException WriteRequestNeedsOneAction() =>
        Validation("Supplied AttributeValue has more than one datatypes set, must contain exactly one of the supported datatypes");

    private static string CannotBeEmpty(KeyFault fault) =>
        $"The AttributeValue for a key attribute cannot contain an empty {(fault.Expected == AttributeType.S ? "string" : "binary")} value.";
}
