using System.Text.Json;

namespace Stator.Model;

/// <summary>The limits that a table or global index can exceed. Each name is part of a throttling reason.</summary>
internal enum CapacityLimit
{
    ProvisionedThroughput,
    MaxOnDemandThroughput,
    AccountLimit,
}

/// <param name="Operation"><c>Read</c> or <c>Write</c>.</param>
internal sealed record ThrottlingReason(bool IsIndex, string Operation, CapacityLimit Limit, string ResourceArn);

/// <summary>Errors of throttling and auto scaling. Pinned by <c>ThrottleTests</c> and <c>testdata/scaling</c>.</summary>
internal static class CapacityErrors
{
    /// <param name="reasons">The first decides the type of the error.</param>
    public static ApiException Throttled(IReadOnlyList<ThrottlingReason> reasons)
    {
        (string code, string property, string message) = reasons[0] switch
        {
            { Limit: CapacityLimit.ProvisionedThroughput, IsIndex: bool isIndex } =>
                ("ProvisionedThroughputExceededException", "ThrottlingReasons", isIndex
                    ? "The level of configured provisioned throughput for one or more global secondary indexes of the table was exceeded. Consider "
                        + "increasing your provisioning level for the under-provisioned global secondary indexes with the UpdateTable API"
                    : "The level of configured provisioned throughput for the table was exceeded. "
                        + "Consider increasing your provisioning level with the UpdateTable API."),
            { Limit: CapacityLimit.MaxOnDemandThroughput } =>
                ("ThrottlingException", "throttlingReasons", "Throughput exceeds the maximum OnDemandThroughput configured on table or index"),
            _ => ("RequestLimitExceeded", "ThrottlingReasons", "Throughput exceeds the current throughput limit for your account. "
                + "Please contact AWS Support at https://aws.amazon.com/support request a limit increase"),
        };
        return new ApiException(ApiException.DynamoDbPrefix, code, message) { WriteDetails = writer => WriteReasons(writer, property, reasons) };
    }

    public static ApiException ScalingIncomplete() => ApiException.InvalidParameter(
        "MinimumUnits, MaximumUnits and ScalingPolicyUpdate must be specified unless AutoScalingDisabled is true");

    public static ApiException ScalingDetailWhileDisabled() =>
        ApiException.InvalidParameter("No other auto scaling setting can be specified when AutoScalingDisabled is true");

    public static ApiException ScalingRangeReversed() => ApiException.InvalidParameter("MaximumUnits cannot be less than MinimumUnits");

    public static ApiException ScalingTargetOutOfRange(int min, int max) =>
        ApiException.InvalidParameter($"TargetValue must be between {min} and {max}");

    public static ApiException ScalingOnDemand() =>
        ApiException.InvalidParameter("Auto scaling settings cannot be specified when BillingMode is PAY_PER_REQUEST");

    private static void WriteReasons(Utf8JsonWriter writer, string property, IReadOnlyList<ThrottlingReason> reasons)
    {
        writer.WriteStartArray(property);
        foreach (ThrottlingReason reason in reasons)
        {
            writer.WriteStartObject();
            writer.WriteString("reason", $"{(reason.IsIndex ? "Index" : "Table")}{reason.Operation}{reason.Limit}Exceeded");
            writer.WriteString("resource", reason.ResourceArn);
            writer.WriteEndObject();
        }
        writer.WriteEndArray();
    }
}
