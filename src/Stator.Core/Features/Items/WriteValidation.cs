using Stator.Engine.Writes;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.Items;

/// <summary>The validation rules of PutItem, UpdateItem and DeleteItem.</summary>
internal static class WriteValidation
{
    private const string TableName = "TableName";
    private const string Returns = "ReturnValues";
    private const string ReturnsOnFailure = "ReturnValuesOnConditionCheckFailure";
    private const string Capacity = "ReturnConsumedCapacity";
    private const string Metrics = "ReturnItemCollectionMetrics";
    private const string Connective = "ConditionalOperator";

    public static ValidationRule RuleFor(ActionKind kind) => kind switch
    {
        ActionKind.Put => Current with
        {
            Order = [Capacity, Returns, Metrics],
            Fallback = Older(Returns, Connective, "Item", ReturnsOnFailure, Capacity, Metrics, TableName),
        },
        ActionKind.Delete => Current with
        {
            Order = [Capacity, Returns, Metrics],
            Fallback = Older(Returns, Connective, ReturnsOnFailure, Capacity, Metrics, "Key", TableName),
        },
        _ => Current with
        {
            TableNames = TableNameCheck.PatternThenLength,
            ReportedAlone = [TableName, Returns, Capacity, Metrics],
            ConditionValueLevels = Limits.MaxConditionValueLevels,
            Fallback = Older(Capacity, TableName, Returns, Connective, ReturnsOnFailure, Metrics, "Key"),
        },
    };

    private static ValidationRule Current => ValidationRule.Current with
    {
        ListsEveryFault = true,
        OwnTexts = new()
        {
            [Returns] = _ => Constraints.ViolationWithoutPath(Constraints.OneOf(["ALL_OLD", "UPDATED_OLD", "ALL_NEW", "UPDATED_NEW", "NONE"])),

            // "ALL" for "AND" is DynamoDB's.
            [Connective] = _ => Constraints.ViolationWithoutPath(Constraints.OneOf(["ALL", "OR"])),
        },
    };

    private static ValidationRule Older(params string[] order) =>
        ValidationRule.Older with { TableNames = TableNameCheck.AfterOtherMembers, Order = order };
}
