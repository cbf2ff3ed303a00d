using Stator.Model;

namespace Stator.Protocol;

/// <summary>Which of a bad table name's faults are listed, and how its length is counted.</summary>
internal enum TableNameCheck
{
    /// <summary>Both, counting UTF-16 units. Reading stops there, so no later member is listed.</summary>
    LengthThenPattern,

    /// <summary>The same list, but only if no other member breaks a constraint.</summary>
    AfterOtherMembers,

    /// <summary>Only the first, counting characters.</summary>
    LengthElsePattern,

    /// <summary>Both, counting characters.</summary>
    PatternThenLength,
}

/// <summary>How one operation reports what is wrong with a request. The operation declares it, and its handler need not know it.</summary>
/// <remarks>Members are named as on the wire. Pinned by <c>testdata/protocol/validators.txt</c>.</remarks>
internal sealed record ValidationRule
{
    public static readonly ValidationRule Older = new();

    public static readonly ValidationRule Current = new()
    {
        Validator = Validator.Current,
        TableNames = TableNameCheck.LengthElsePattern,
        ReportedAlone = ["TableName"],
    };

    public Validator Validator { get; private init; }

    public TableNameCheck TableNames { get; init; }

    /// <summary>The first of these members that breaks a constraint hides all other members.</summary>
    public string[] ReportedAlone { get; init; } = [];

    /// <summary>The order in which members are listed. Those not named follow, in the order in which they were read.</summary>
    public string[] Order { get; init; } = [];

    /// <summary>The members whose violations this operation words in a way of its own.</summary>
    public Dictionary<string, Func<Violation, string>> OwnTexts { get; init; } = [];

    /// <summary>Whether a fault that breaks no constraint, such as a bad expression, is also worded as a list of one.</summary>
    public bool ListsEveryFault { get; init; }

    /// <summary>How deep a value may be that only a condition uses.</summary>
    public int ConditionValueLevels { get; init; } = Limits.MaxNestingLevels;

    /// <summary>The rule for a request that the current validator cannot read: a malformed or very deep one.</summary>
    public ValidationRule? Fallback { get; init; }

    public ApiException ErrorFor(List<Violation> violations)
    {
        string? alone = Array.Find(ReportedAlone, member => violations.Exists(violation => violation.Member == member));
        IEnumerable<Violation> listed = alone is null
            ? violations.OrderBy(PositionOf)
            : violations.Where(violation => violation.Member == alone);
        return RequestErrors.ConstraintsViolated([.. listed.Select(TextOf)]);
    }

    public ApiException ErrorFor(ApiException fault) =>
        ListsEveryFault && fault.IsValidation ? RequestErrors.ConstraintsViolated([fault.Message]) : fault;

    private string TextOf(Violation violation)
    {
        if (OwnTexts.TryGetValue(violation.Member, out Func<Violation, string>? word)) return word(violation);
        return Validator == Validator.Current ? violation.CurrentText : violation.Text;
    }

    private int PositionOf(Violation violation) =>
        Array.IndexOf(Order, violation.Member) is >= 0 and int position ? position : Order.Length;
}
