using Stator.Engine.Writes;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Parses and compiles a statement, as far as that can be done without its table.</summary>
/// <remarks>
/// An error of syntax anywhere comes before any error of meaning. So the methods for each kind of statement only read its text,
/// and return a function that compiles what they read.
/// </remarks>
internal sealed class StatementParser
{
    private readonly StatementLexer _lexer;
    private readonly NodeParser _nodes;

    private StatementParser(string text, IReadOnlyList<AttributeValue> parameters)
    {
        _lexer = new StatementLexer(text);
        _nodes = new NodeParser(_lexer, parameters);
    }

    /// <exception cref="ApiException">The statement is not valid. No text causes any other exception.</exception>
    public static Statement Parse(string text, IReadOnlyList<AttributeValue> parameters)
    {
        StatementParser parser = new(text, parameters);
        Func<Statement> compile = parser.ParseStatement();
        parser.ParseEnd();
        if (parser._nodes.ParametersUsed != parameters.Count) throw StatementErrors.ParameterCountMismatch();
        return compile();
    }

    private Func<Statement> ParseStatement()
    {
        if (_lexer.TryTake("SELECT")) return ParseSelect();
        if (_lexer.TryTake("INSERT")) return ParseInsert();
        if (_lexer.TryTake("UPDATE")) return ParseUpdate(isFromFirst: false);
        if (_lexer.TryTake("FROM")) return ParseUpdate(isFromFirst: true);
        if (_lexer.TryTake("DELETE")) return ParseDelete();
        if (_lexer.TryTake("EXISTS")) return ParseExists();
        throw RefusalOfOtherStatement();
    }

    private ApiException RefusalOfOtherStatement()
    {
        if (_lexer.Next.Is("CREATE") || _lexer.Next.Is("DROP"))
        {
            string verb = _lexer.Take().Is("CREATE") ? "Create" : "Drop";
            return StatementErrors.UnsupportedOperation(verb + (TakeEither("TABLE", "INDEX") == "TABLE" ? "Table" : "Index"));
        }

        // Any expression is a statement to PartiQL's grammar, so a misspelt verb is read as an attribute's name.
        Node expression = _nodes.Parse();
        ParseEnd();
        return expression is TypeTestNode ? StatementErrors.UnsupportedOperation("IsType") : StatementSyntaxErrors.NotDataManipulation();
    }

    private void ParseEnd()
    {
        bool hasSemicolon = _lexer.TryTake(";");
        if (_lexer.Next.Kind == LexemeKind.End) return;
        throw hasSemicolon ? StatementSyntaxErrors.SeveralStatements() : StatementSyntaxErrors.LeftoverToken();
    }

    private Func<SelectStatement> ParseSelect()
    {
        List<Node>? columns = _lexer.TryTake("*") ? null : _lexer.TakeList(ParseColumn);
        if (!_lexer.TryTake("FROM")) throw StatementSyntaxErrors.FromExpected();
        (string table, string? index) = ParseSource();
        RefuseAlias();
        Node? where = ParseWhere();
        if (_lexer.Next.Is("GROUP")) throw StatementErrors.UnsupportedClause("GROUP BY");
        List<Ordering> order = ParseOrder();
        if (_lexer.TryTake("LIMIT")) throw StatementErrors.UnsupportedClause($"LIMIT at {_lexer.Next.Place}");

        return () =>
        {
            if (order.Count > 0 && where is null) throw StatementErrors.OrderWithoutWhere();
            Columns? paths = columns is null ? null : new Columns([.. columns.OfType<PathNode>().Select(column => column.Path)]);
            return new SelectStatement(table, index, paths, ConditionOf(where), order)
            {
                ColumnFault = columns?.Find(column => column is not PathNode) is { } other ? StatementErrors.NotAPath(other.At.Place) : null,
            };
        };
    }

    private Func<InsertStatement> ParseInsert()
    {
        _lexer.Take("INTO");
        RequireName();
        (string table, string? index) = ParseSource();
        if (index is not null) throw StatementErrors.InsertIntoIndex();
        if (_lexer.Next.Is("VALUES")) throw StatementErrors.UnsupportedOperation("InsertOp");
        if (_lexer.Next.Kind == LexemeKind.Name) throw StatementSyntaxErrors.LeftoverToken();
        if (!_lexer.TryTake("VALUE")) throw _lexer.Next.NotATerm();
        Node item = _nodes.Parse();
        if (_lexer.Next.Is("RETURNING")) throw StatementErrors.ReturningInInsert();
        return () => new InsertStatement(table, Literals.ItemOf(item));
    }

    /// <param name="isFromFirst">Whether it has the form <c>FROM t WHERE ... SET ...</c>, in which the condition comes first.</param>
    private Func<KeyedStatement> ParseUpdate(bool isFromFirst)
    {
        string table = ParseTableToChange();
        Node? where = isFromFirst ? ParseWhere() : null;
        List<Change> changes = ParseChanges();
        if (!isFromFirst) where = ParseWhere();
        ReturnValues returns = ParseReturning().Values;

        return () =>
        {
            SetCompiler assignments = new();
            List<UpdateAction> actions = changes.ConvertAll(change =>
                change.Value is null ? new RemoveAction(change.Target) : assignments.Compile(change.Target, change.Value));
            Condition? condition = ConditionOf(where);
            return new KeyedStatement(ActionKind.Update, table, condition, new Update(actions, StatementErrors.Source)) { Returns = returns };
        };
    }

    private List<Change> ParseChanges()
    {
        List<Change> changes = [];
        while (_lexer.Next.Is("SET") || _lexer.Next.Is("REMOVE"))
        {
            Func<Change> parseChange = _lexer.Take().Is("SET") ? ParseAssignment : () => new Change(_nodes.ParsePath().Path, null);
            changes.AddRange(_lexer.TakeList(parseChange));
        }
        return changes.Count > 0 ? changes : throw StatementSyntaxErrors.NotDataManipulation();
    }

    private Func<KeyedStatement> ParseDelete()
    {
        _lexer.Take("FROM");
        RequireName();
        string table = ParseTableToChange();
        Node? where = ParseWhere();
        (ReturnValues returns, string words) = ParseReturning();
        return () => returns is ReturnValues.None or ReturnValues.AllOld
            ? new KeyedStatement(ActionKind.Delete, table, ConditionOf(where)) { Returns = returns }
            : throw StatementErrors.ReturningInDelete(words);
    }

    private Func<KeyedStatement> ParseExists()
    {
        _lexer.Take("(");
        _lexer.Take("SELECT");
        Func<SelectStatement> compileSelect = ParseSelect();
        _lexer.Take(")");

        return () =>
        {
            SelectStatement select = compileSelect();
            if (select.ColumnFault is not null) throw select.ColumnFault;
            if (select.IndexName is not null) throw StatementErrors.IndexInTransaction();
            return new KeyedStatement(ActionKind.ConditionCheck, select.TableName, select.Where);
        };
    }

    private static Condition? ConditionOf(Node? where) => where is null ? null : WhereCompiler.Compile(where);

    private Node ParseColumn()
    {
        Node column = _nodes.Parse();
        RefuseAlias();
        return column;
    }

    private Change ParseAssignment()
    {
        DocumentPath target = _nodes.ParsePath().Path;
        _lexer.Take("=");
        return new Change(target, _nodes.Parse());
    }

    private string ParseTableToChange()
    {
        (string table, string? index) = ParseSource();
        RefuseAlias();
        return index is null ? table : throw StatementErrors.ChangeOfIndex();
    }

    private (string Table, string? Index) ParseSource()
    {
        string table = ParseSourceName();
        string? index = _lexer.TryTake(".") ? ParseIndexName() : null;
        if (_lexer.Next.Is(".")) throw StatementErrors.SourceTooLong();
        if (_lexer.Next.Is("-")) throw StatementErrors.UnexpectedSource();
        if (_lexer.Next.Is(",") || _lexer.Next.Is("JOIN")) throw StatementErrors.SeveralSources();
        if (table is "" || index is "") throw StatementErrors.EmptyPathStep();
        return NameMembers.IsName(table) && (index is null || NameMembers.IsName(index)) ? (table, index) : throw StatementErrors.BadSourceName();
    }

    private string ParseSourceName() => _lexer.Next.Kind switch
    {
        LexemeKind.Name => _lexer.Take().Text,
        LexemeKind.Text or LexemeKind.Number => throw StatementErrors.UnexpectedSource(),
        LexemeKind.Symbol when _lexer.Next.Is("?") => throw StatementErrors.UnexpectedSource(),
        _ => throw _lexer.Next.NotATerm(),
    };

    private string ParseIndexName() => _lexer.Next.Kind == LexemeKind.Name ? _lexer.Take().Text : throw StatementSyntaxErrors.BadPathStep();

    private Node? ParseWhere() => _lexer.TryTake("WHERE") ? _nodes.Parse() : null;

    private List<Ordering> ParseOrder()
    {
        if (!_lexer.TryTake("ORDER")) return [];
        _lexer.Take("BY");
        return _lexer.TakeList(() =>
        {
            Node key = _nodes.Parse();
            if (key is not PathNode { Path: { IsTopLevel: true } path }) throw StatementErrors.OrderNotByAttribute(key.Kind);
            return new Ordering(path.Attribute, !_lexer.TryTake("ASC") && _lexer.TryTake("DESC") ? ScanDirection.Backward : ScanDirection.Forward);
        });
    }

    private (ReturnValues Values, string Words) ParseReturning()
    {
        if (!_lexer.TryTake("RETURNING")) return (ReturnValues.None, "");
        string words = $"{TakeEither("ALL", "MODIFIED")} {TakeEither("OLD", "NEW")}";
        if (!_lexer.TryTake("*")) throw StatementErrors.ReturningNeedsStar();
        ReturnValues values = words switch
        {
            "ALL OLD" => ReturnValues.AllOld,
            "ALL NEW" => ReturnValues.AllNew,
            "MODIFIED OLD" => ReturnValues.UpdatedOld,
            _ => ReturnValues.UpdatedNew,
        };
        return (values, words);
    }

    private string TakeEither(string first, string second) =>
        _lexer.Next.Is(first) || _lexer.Next.Is(second) ? _lexer.Take().Text : throw StatementSyntaxErrors.Expected($"{first} or {second}");

    private void RequireName()
    {
        if (_lexer.Next.Kind != LexemeKind.Name) throw StatementSyntaxErrors.NameExpected();
    }

    private void RefuseAlias()
    {
        if (_lexer.Next.Is("AS") || _lexer.Next.Kind == LexemeKind.Name) throw StatementErrors.Aliasing();
    }

    /// <summary>One target of an UPDATE.</summary>
    /// <param name="Value">What SET gives it, or null for REMOVE.</param>
    private sealed record Change(DocumentPath Target, Node? Value);
}
