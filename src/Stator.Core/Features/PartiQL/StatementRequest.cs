using Stator.Engine.Writes;
using Stator.Features.Items;
using Stator.Features.PartiQL.Syntax;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Features.PartiQL;

/// <summary>A statement as a request gives it: alone, in a batch or in a transaction.</summary>
internal sealed record StatementRequest(string Text, List<AttributeValue> Parameters, bool ReturnsOldOnFailure)
{
    /// <summary>From the service model.</summary>
    private const int MaxTextLength = 8192;

    /// <summary>A transaction's statements have no such member.</summary>
    public bool IsConsistent { get; init; }

    public static StatementRequest Read(Member member) => new(
        member["Statement"].Required().Text(1, MaxTextLength)!,
        member["Parameters"].List(parameter => parameter.Value()!, min: 1) ?? [],
        ActionRequest.ReadReturnsOldOnFailure(member));

    public static StatementRequest ReadWithConsistency(Member member) => Read(member) with { IsConsistent = member["ConsistentRead"].Boolean() ?? false };

    /// <exception cref="ApiException">The statement is not valid.</exception>
    public Statement Parse(bool inTransaction = false)
    {
        Statement statement = StatementParser.Parse(Text, Parameters);
        bool isExists = statement is WriteStatement { Kind: ActionKind.ConditionCheck };
        return isExists && !inTransaction ? throw StatementErrors.ExistsOutsideTransaction() : statement;
    }
}
