using Stator.Model;

namespace Stator.Expressions.Syntax;

/// <summary>Parses an update expression.</summary>
/// <remarks>
/// <code>
/// update  = section { section }
/// section = SET path "=" sum { "," ... } | REMOVE path { "," ... } | ADD path :value { "," ... } | DELETE path :value { "," ... }
/// sum     = term [ ( "+" | "-" ) term ]
/// term    = "(" sum ")" | function "(" term { "," term } ")" | :value | path
/// </code>
/// </remarks>
internal sealed class UpdateParser
{
    private static readonly string[] Sections = ["SET", "REMOVE", "ADD", "DELETE"];

    private readonly ExpressionReader _reader;

    private UpdateParser(ExpressionReader reader) => _reader = reader;

    private string Source => _reader.Source;

    public static Update Parse(ExpressionReader reader)
    {
        UpdateParser parser = new(reader);
        List<UpdateAction> actions = [];
        List<string> seen = [];
        do
        {
            string section = Array.Find(Sections, reader.TryTake) ?? throw reader.SyntaxError();
            if (seen.Contains(section)) reader.Note(FaultKind.Function, ExpressionErrors.SectionRepeated(reader.Source, section));
            seen.Add(section);
            do actions.Add(parser.ParseAction(section));
            while (reader.TryTake(","));
        }
        while (!reader.AtEnd);
        reader.Finish();
        return new Update(actions, reader.Source);
    }

    private UpdateAction ParseAction(string section)
    {
        DocumentPath path = _reader.ReadPath();
        if (section == "REMOVE") return new RemoveAction(path);
        if (section == "SET")
        {
            _reader.Take("=");
            return new SetAction(path, ParseSum(out _));
        }

        AttributeValue value = _reader.ReadValue().Value;
        if (section == "ADD" && value is NumberValue or SetValue) return new AddAction(path, value, ExpressionErrors.OperandOfWrongType);
        if (section == "DELETE" && value is SetValue set) return new DeleteAction(path, set, ExpressionErrors.OperandOfWrongType);
        _reader.Note(FaultKind.Operand, ExpressionErrors.WrongTypeForSection(Source, section, value.Type));
        return new RemoveAction(path);
    }

    private Operand ParseSum(out bool isBracketed)
    {
        isBracketed = _reader.At("(");
        Operand left = ParseTerm();
        if (left is Arithmetic || (!_reader.At("+") && !_reader.At("-"))) return left;

        isBracketed = false;
        string symbol = _reader.At("+") ? "+" : "-";
        _reader.TryTakeOperator(symbol);
        Operand right = ParseOperand();
        RefuseListAppend(left, right);
        _reader.RequireType(symbol, left, AttributeType.N);
        _reader.RequireType(symbol, right, AttributeType.N);
        return new Arithmetic(left, right, Subtracts: symbol == "-");
    }

    /// <summary>A term that is not a sum in brackets: there is at most one operator in an action, and it is outermost.</summary>
    private Operand ParseOperand() => ParseTerm(allowsSum: false);

    private Operand ParseTerm(bool allowsSum = true)
    {
        if (_reader.AtFunction) return ParseCall();
        if (!_reader.TryTake("(")) return _reader.AtValue ? _reader.ReadValue() : _reader.ReadPath();

        bool isBracketed = _reader.At("(");
        Operand inner = allowsSum ? ParseSum(out isBracketed) : ParseOperand();
        _reader.Take(")");
        if (isBracketed) _reader.Note(FaultKind.Parentheses, ExpressionErrors.RedundantParentheses(Source));
        return inner;
    }

    private Operand ParseCall()
    {
        (string name, List<Operand> arguments) = _reader.ReadCall(ParseOperand);
        if (!Functions.IsForUpdates(name))
        {
            _reader.Note(FaultKind.Function, Functions.IsForConditions(name)
                ? ExpressionErrors.FunctionNotForUpdates(Source, name)
                : ExpressionErrors.UnknownFunction(Source, name));
            return arguments[0];
        }
        RefuseListAppend([.. arguments]);
        if (!_reader.RequireArgumentCount(name, arguments, 2)) return arguments[0];

        if (name == Functions.IfNotExists)
        {
            _reader.RequirePath(name, arguments[0]);
            _reader.RequireDistinct(name, arguments[0], arguments[1]);
            return new IfNotExists(arguments[0], arguments[1]);
        }
        foreach (Operand argument in arguments) _reader.RequireType(name, argument, AttributeType.L);
        return new ListAppend(arguments[0], arguments[1]);
    }

    /// <summary>Like a sum, <c>list_append</c> can only be outermost.</summary>
    private void RefuseListAppend(params ReadOnlySpan<Operand> operands)
    {
        foreach (Operand operand in operands)
        {
            if (operand is not ListAppend) continue;
            _reader.Note(FaultKind.Function, ExpressionErrors.FunctionMisused(Source, Functions.ListAppend));
        }
    }
}
