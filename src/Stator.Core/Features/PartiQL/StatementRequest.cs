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

    /// <summary>What is wrong with the first bad parameter. It waits for <see cref="Parse"/>, since in a batch it fails only this statement.</summary>
    public ApiException? ParameterFault { get; private init; }

    public static StatementRequest Read(Member member)
    {
        string text = member["Statement"].Required().Text(1, MaxTextLength)!;
        ApiException? parameterFault = null;
        List<AttributeValue>? parameters = member["Parameters"].List(ReadParameter, min: 1);
        return new StatementRequest(text, parameters ?? [], ActionRequest.ReadReturnsOldOnFailure(member)) { ParameterFault = parameterFault };

        AttributeValue ReadParameter(Member parameter)
        {
            try
            {
                return ItemJsonReader.ReadValue(parameter.RawJson());
            }
            catch (ApiException fault) when (fault.IsValidation)
            {
                parameterFault ??= fault;
                return NullValue.Instance;
            }
        }
    }

    public static StatementRequest ReadWithConsistency(Member member) => Read(member) with { IsConsistent = member["ConsistentRead"].Boolean() ?? false };

    /// <exception cref="ApiException">The statement is not valid.</exception>
    public Statement Parse(bool inTransaction = false)
    {
        if (ParameterFault is not null) throw ParameterFault;
        Statement statement = StatementParser.Parse(Text, Parameters) with { ReturnsOldOnFailure = ReturnsOldOnFailure };
        bool isExists = statement is WriteStatement { Kind: ActionKind.ConditionCheck };
        return isExists && !inTransaction ? throw StatementErrors.ExistsOutsideTransaction() : statement;
    }
}
