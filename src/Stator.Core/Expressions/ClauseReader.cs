using Stator.Expressions.Legacy;
using Stator.Expressions.Syntax;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Expressions;

/// <summary>Reads the expressions that one kind of request takes, or their legacy forms, and compiles them.</summary>
/// <remarks>The lists of parameters are in the order in which DynamoDB parses them and names them in errors.</remarks>
internal sealed class ClauseReader(string[] expressions, string[] legacy)
{
    public const string ProjectionExpression = "ProjectionExpression";
    public const string UpdateExpression = "UpdateExpression";
    public const string ConditionExpression = "ConditionExpression";
    public const string FilterExpression = "FilterExpression";
    public const string KeyConditionExpression = "KeyConditionExpression";

    public static readonly ClauseReader Get = new([ProjectionExpression], [LegacyClauses.AttributesToGet]);

    public static readonly ClauseReader PutOrDelete = new([ConditionExpression], [LegacyClauses.Expected, LegacyClauses.ConditionalOperator]);

    public static readonly ClauseReader Update = new(
        [UpdateExpression, ConditionExpression],
        [LegacyClauses.AttributeUpdates, LegacyClauses.Expected, LegacyClauses.ConditionalOperator]);

    public static readonly ClauseReader Query = new(
        [ProjectionExpression, FilterExpression, KeyConditionExpression],
        [LegacyClauses.AttributesToGet, LegacyClauses.QueryFilter, LegacyClauses.ConditionalOperator, LegacyClauses.KeyConditions]);

    public static readonly ClauseReader Scan = new(
        [ProjectionExpression, FilterExpression],
        [LegacyClauses.AttributesToGet, LegacyClauses.ScanFilter, LegacyClauses.ConditionalOperator]);

    public static readonly ClauseReader Search = new([ProjectionExpression, "SearchConditionExpression"], []);

    /// <summary>Of all the members that it reads.</summary>
    public IReadOnlyList<string> MemberNames { get; } =
        [.. expressions, .. legacy, "ExpressionAttributeNames", "ExpressionAttributeValues"];

    private bool IgnoresIdleSubstitutions { get; init; }

    /// <summary>The same for a transaction's action, which has no legacy parameters and may give names and values without an expression.</summary>
    public ClauseReader ExpressionsOnly() => new(expressions, []) { IgnoresIdleSubstitutions = true };

    /// <summary>The same for a structure that is newer than the legacy parameters.</summary>
    public ClauseReader WithoutLegacy() => new(expressions, []);

    /// <summary>Reads the clauses. A fault in them is noted in the request's faults.</summary>
    public Clauses Read(Member body)
    {
        string?[] texts = new string?[expressions.Length];
        for (int i = 0; i < texts.Length; i++) texts[i] = body[expressions[i]].Text();
        Substitutions substitutions = new(body, takesValues: expressions is not [ProjectionExpression]);
        LegacyClauses? legacyClauses = LegacyClauses.Read(body, legacy);
        if (legacyClauses is null && !substitutions.HasNames && !substitutions.HasValues && !HasAny(texts)) return Clauses.None;
        return CompileChecked(body.Faults, texts, substitutions, legacyClauses);
    }

    private static bool HasAny(string?[] texts) => Array.Exists(texts, static text => text is not null);

    private Clauses CompileChecked(RequestFaults faults, string?[] texts, Substitutions substitutions, LegacyClauses? legacyClauses) =>
        faults.Checked(() =>
        {
            if (legacyClauses is not null && HasAny(texts)) RequireNoConflict(legacyClauses, texts);
            if (!IgnoresIdleSubstitutions) RequireExpressionsFor(substitutions, texts);
            Clauses clauses = legacyClauses?.Compile() ?? Clauses.None;
            return HasAny(texts) ? Compile(clauses, texts, substitutions) : clauses;
        }) ?? Clauses.None;

    /// <summary>Any legacy parameter conflicts with any expression, but <c>KeyConditions</c> only with its own successor.</summary>
    private void RequireNoConflict(LegacyClauses legacyClauses, string?[] texts)
    {
        string[] given = [.. expressions.Where((_, i) => texts[i] is not null)];
        List<string> conflicting = given.Contains(KeyConditionExpression)
            ? legacyClauses.Parameters
            : legacyClauses.Parameters.FindAll(parameter => parameter != LegacyClauses.KeyConditions);
        if (conflicting.Count > 0) throw ExpressionErrors.MixedWithLegacy(conflicting, given);
    }

    private void RequireExpressionsFor(Substitutions substitutions, string?[] texts)
    {
        if (substitutions.HasNames && !HasAny(texts)) throw ExpressionErrors.NamesWithoutExpression();
        if (!substitutions.HasValues) return;
        for (int i = 0; i < texts.Length; i++)
        {
            if (texts[i] is not null && expressions[i] != ProjectionExpression) return;
        }
        throw ExpressionErrors.ValuesWithoutExpression();
    }

    private Clauses Compile(Clauses clauses, string?[] texts, Substitutions substitutions)
    {
        substitutions.Validate();
        clauses = clauses with { AreLegacy = false, ValueBytes = substitutions.ValueBytes };
        for (int i = 0; i < texts.Length; i++)
        {
            if (texts[i] is not { } text) continue;
            ExpressionReader reader = new(expressions[i], text, substitutions);
            clauses = expressions[i] switch
            {
                ProjectionExpression => clauses with { Projection = ProjectionParser.Parse(reader) },
                UpdateExpression => clauses with { Update = UpdateParser.Parse(reader) },
                KeyConditionExpression => clauses with { KeyCondition = ConditionParser.Parse(reader) },
                _ => clauses with { Condition = ConditionParser.Parse(reader) },
            };
            if (reader.EnteredAttributes.IsEmpty) continue;
            clauses = expressions[i] == FilterExpression
                ? clauses with { EnteredByFilter = reader.EnteredAttributes }
                : clauses with { EnteredAttributes = clauses.EnteredAttributes.AddRange(reader.EnteredAttributes) };
        }
        substitutions.RequireAllUsed();
        return clauses;
    }
}
