using System.Collections.Immutable;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using Stator.Model;

namespace Stator.Expressions.Syntax;

/// <summary>Of several faults in one expression, DynamoDB reports the first of the earliest of these kinds.</summary>
internal enum FaultKind
{
    Parentheses,
    Function,
    ReservedWord,
    Placeholder,
    Operand,
}

/// <summary>A position in one expression, with what the three grammars share: tokens, paths, values and faults.</summary>
/// <remarks>
/// A syntax error is thrown where it is met. Any other fault is noted and parsing goes on with a stand-in, because DynamoDB
/// reports a later syntax error first. The limit on an expression's size bounds the parsers' recursion.
/// </remarks>
internal sealed class ExpressionReader
{
    private readonly string _text;
    private readonly Substitutions _substitutions;
    private Token _previous;
    private Token _current;
    private (FaultKind Kind, ApiException Error)? _fault;
    private int _operators;

    /// <param name="source">The parameter that holds the expression, for errors.</param>
    public ExpressionReader(string source, string text, Substitutions substitutions)
    {
        (Source, _text, _substitutions) = (source, text, substitutions);
        if (text.Length == 0) throw ExpressionErrors.Empty(source);
        if (Encoding.UTF8.GetByteCount(text) > Limits.MaxExpressionBytes) throw ExpressionErrors.TooLarge(source);
        _current = Lexer.Next(text, 0);
    }

    public string Source { get; }

    /// <summary>The top-level attributes that a path has gone into, as into a map or list.</summary>
    public ImmutableList<string> EnteredAttributes { get; private set; } = [];

    public bool AtEnd => _current.Kind == TokenKind.End;

    public bool AtValue => _current.Kind == TokenKind.ValuePlaceholder;

    public bool AtFunction => _current.Kind == TokenKind.Name && Lexer.IsNext(_text, _current.End, '(');

    /// <summary>Whether the next token is this symbol, or this keyword in any case.</summary>
    public bool At(string token) =>
        _current.Kind is TokenKind.Symbol or TokenKind.Keyword && TextOf(_current).Equals(token, StringComparison.OrdinalIgnoreCase);

    public bool TryTake(string token)
    {
        if (!At(token)) return false;
        Advance();
        return true;
    }

    /// <summary>Like <see cref="TryTake"/>, for a token that counts toward the limit on operators.</summary>
    public bool TryTakeOperator(string token)
    {
        if (!TryTake(token)) return false;
        _operators++;
        return true;
    }

    public void Take(string token)
    {
        if (!TryTake(token)) throw SyntaxError();
    }

    /// <summary>Reads a function's name and its arguments, once <see cref="AtFunction"/> has found one.</summary>
    public (string Name, List<Operand> Arguments) ReadCall(Func<Operand> readArgument)
    {
        _operators++;
        return (Advance().ToString(), ReadBracketedList(readArgument));
    }

    public List<Operand> ReadBracketedList(Func<Operand> readOperand)
    {
        Take("(");
        List<Operand> operands = [readOperand()];
        while (TryTake(",")) operands.Add(readOperand());
        Take(")");
        return operands;
    }

    public DocumentPath ReadPath()
    {
        ImmutableArray<PathStep> steps = [new PathStep(ReadName())];
        while (true)
        {
            if (TryTake(".")) steps = steps.Add(new PathStep(ReadName()));
            else if (TryTake("[")) steps = steps.Add(new PathStep(null, ReadIndex()));
            else break;
        }
        if (steps.Length > Limits.MaxNestingLevels) Note(FaultKind.Operand, ExpressionErrors.PathTooDeep(Source, steps.Length));
        if (steps.Length > 1) EnteredAttributes = EnteredAttributes.Add(steps[0].Name!);
        return new DocumentPath(steps);
    }

    public Constant ReadValue()
    {
        if (!AtValue) throw SyntaxError();
        string placeholder = Advance().ToString();
        AttributeValue? value = _substitutions.UseValue(placeholder);
        if (value is null) Note(FaultKind.Placeholder, ExpressionErrors.UndefinedValue(Source, placeholder));

        // A condition may have been allowed a deeper value than can be stored.
        bool isStored = Source == ClauseReader.UpdateExpression;
        if (isStored && value?.Depth > Limits.MaxNestingLevels) throw ValueErrors.NestedTooDeeply();
        return new Constant(value ?? NullValue.Instance);
    }

    public void Note(FaultKind kind, ApiException fault)
    {
        // A key condition is checked clause by clause, so there the earlier of these two wins.
        if (kind == FaultKind.Operand && Source == ClauseReader.KeyConditionExpression) kind = FaultKind.Placeholder;
        if (_fault is null || kind < _fault.Value.Kind) _fault = (kind, fault);
    }

    /// <summary>Notes a fault if the operand's type is known already and is not one of those allowed.</summary>
    public void RequireType(string operation, Operand operand, params ReadOnlySpan<AttributeType> allowed)
    {
        if (operand.KnownType is { } type && !allowed.Contains(type))
        {
            Note(FaultKind.Operand, ExpressionErrors.WrongOperandType(Source, operation, type));
        }
    }

    public void RequirePath(string function, Operand operand)
    {
        if (operand is not DocumentPath) Note(FaultKind.Operand, ExpressionErrors.PathRequired(Source, function));
    }

    public void RequireDistinct(string operation, Operand first, params ReadOnlySpan<Operand> rest)
    {
        if (first is DocumentPath && rest.Contains(first)) Note(FaultKind.Operand, ExpressionErrors.OperandsNotDistinct(Source, operation, $"{first}"));
    }

    public bool RequireArgumentCount(string function, List<Operand> arguments, int count)
    {
        if (arguments.Count != count) Note(FaultKind.Operand, ExpressionErrors.WrongOperandCount(Source, function, arguments.Count));
        return arguments.Count == count;
    }

    /// <summary>Ends the expression, and throws the fault that DynamoDB would report, if any.</summary>
    public void Finish()
    {
        if (!AtEnd) throw SyntaxError();
        if (_fault is { } fault) throw fault.Error;
        if (_operators > Limits.MaxExpressionOperators) throw ExpressionErrors.TooManyOperators(Source);
    }

    /// <summary>The error for the next token, which it shows between its neighbours.</summary>
    public ApiException SyntaxError()
    {
        Token next = Lexer.Next(_text, _current.End);
        int end = next.Kind == TokenKind.End ? _current.End : next.End;
        return ExpressionErrors.Syntax(Source, AtEnd ? "<EOF>" : TextOf(_current).ToString(), _text[_previous.Start..end]);
    }

    private string ReadName()
    {
        TokenKind kind = _current.Kind;
        if (kind is not (TokenKind.Name or TokenKind.NamePlaceholder)) throw SyntaxError();
        string written = Advance().ToString();
        if (kind == TokenKind.Name)
        {
            if (ReservedWords.Contains(written)) Note(FaultKind.ReservedWord, ExpressionErrors.ReservedWord(Source, written));
            return written;
        }
        string? name = _substitutions.UseName(written);
        if (name is null) Note(FaultKind.Placeholder, ExpressionErrors.UndefinedName(Source, written));
        return name ?? written;
    }

    private int ReadIndex()
    {
        if (_current.Kind != TokenKind.Integer) throw SyntaxError();
        ReadOnlySpan<char> digits = Advance();
        if (!int.TryParse(digits, CultureInfo.InvariantCulture, out int index))
        {
            Note(FaultKind.Operand, ExpressionErrors.IndexOutOfRange(Source, digits.ToString()));
        }
        Take("]");
        return index;
    }

    private ReadOnlySpan<char> Advance()
    {
        // Thousands of open brackets fit in an expression, but not on a small stack. No valid expression goes nearly so deep.
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack()) throw ExpressionErrors.RedundantParentheses(Source);
        _previous = _current;
        _current = Lexer.Next(_text, _current.End);
        return TextOf(_previous);
    }

    private ReadOnlySpan<char> TextOf(Token token) => _text.AsSpan(token.Start, token.End - token.Start);
}
