using System.Text;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Expressions.Legacy;

/// <summary>The parameters that came before expressions. They compile to the same trees, and name top-level attributes only.</summary>
internal sealed class LegacyClauses
{
    public const string AttributesToGet = "AttributesToGet";
    public const string AttributeUpdates = "AttributeUpdates";
    public const string ConditionalOperator = "ConditionalOperator";
    public const string Expected = "Expected";
    public const string KeyConditions = "KeyConditions";
    public const string QueryFilter = "QueryFilter";
    public const string ScanFilter = "ScanFilter";

    private List<string>? _attributesToGet;
    private OrderedDictionary<string, LegacyUpdate>? _updates;
    private OrderedDictionary<string, LegacyCondition>? _conditions;
    private OrderedDictionary<string, LegacyCondition>? _keyConditions;
    private Connective? _connective;

    private enum Connective
    {
        Or,
        And,
    }

    /// <summary>The parameters that the request has.</summary>
    public List<string> Parameters { get; } = [];

    /// <summary>Reads those of the parameters that are present. Null if none is.</summary>
    public static LegacyClauses? Read(Member body, string[] parameters)
    {
        LegacyClauses? clauses = null;
        foreach (string parameter in parameters)
        {
            if (body[parameter] is { IsPresent: true } member) (clauses ??= new()).Read(parameter, member);
        }
        return clauses;
    }

    public Clauses Compile()
    {
        if (_connective is not null && _conditions is not { Count: > 1 })
        {
            throw _conditions?.Count == 1 ? LegacyErrors.TooLittleToConnect() : LegacyErrors.NothingToConnect();
        }
        return new Clauses
        {
            AreLegacy = true,
            HasLegacyKeyCondition = _keyConditions is not null,
            Projection = _attributesToGet is null ? null : CompileProjection(_attributesToGet),
            Update = _updates is null ? null : CompileUpdate(_updates),
            Condition = _conditions?.Count > 0 ? CompileConditions(_conditions, requiresAll: _connective != Connective.Or) : null,
            KeyCondition = _keyConditions is null ? null : CompileConditions(_keyConditions, requiresAll: true),
        };
    }

    private static DocumentPath PathTo(string attribute) => Encoding.UTF8.GetByteCount(attribute) switch
    {
        0 => throw ValueErrors.EmptyAttributeName(),
        > Limits.MaxAttributeNameBytes => throw ValueErrors.AttributeNameTooLong(),
        _ => DocumentPath.To(attribute),
    };

    private static Projection CompileProjection(List<string> attributes)
    {
        HashSet<string> seen = [];
        if (attributes.Find(attribute => !seen.Add(attribute)) is { } repeated) throw LegacyErrors.DuplicateAttribute(repeated);
        return new Projection([.. attributes.Order(StringComparer.Ordinal).Select(PathTo)], AttributesToGet);
    }

    private static Update CompileUpdate(OrderedDictionary<string, LegacyUpdate> updates) =>
        new([.. updates.OrderBy(entry => entry.Key, StringComparer.Ordinal).Select(entry => entry.Value.Compile(PathTo(entry.Key)))], AttributeUpdates);

    private static Condition CompileConditions(OrderedDictionary<string, LegacyCondition> conditions, bool requiresAll) =>
        Junction.Of(requiresAll, [.. conditions.Select(entry => entry.Value.Compile(PathTo(entry.Key)))]);

    private void Read(string parameter, Member member)
    {
        Parameters.Add(parameter);
        switch (parameter)
        {
            case AttributesToGet:
                _attributesToGet = member.List(name => name.Required().Text()!, min: 1);
                break;
            case AttributeUpdates:
                _updates = member.Map((_, update) => LegacyUpdate.Read(update));
                break;
            case ConditionalOperator:
                _connective = member.Enum<Connective>();
                break;
            case Expected:
                _conditions = member.Map((_, expected) => LegacyCondition.ReadExpected(expected));
                break;
            case KeyConditions:
                _keyConditions = member.Map((_, condition) => LegacyCondition.Read(condition));
                break;
            default:
                _conditions = member.Map((_, condition) => LegacyCondition.Read(condition));
                break;
        }
    }
}
