using Stator.Engine.Writes;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;
using Stator.Storage;

namespace Stator.Features.PartiQL.Syntax;

/// <summary>Parses and compiles a statement, as far as that can be done without its table.</summary>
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
        Statement statement = parser.ParseStatement();
        parser._lexer.TryTake(";");
        if (parser._lexer.Next.Kind != LexemeKind.End) throw parser._lexer.Unexpected();
        return parser._nodes.ParametersUsed == parameters.Count ? statement : throw StatementErrors.ParameterCountMismatch();
    }

    private Statement ParseStatement()
    {
        if (_lexer.TryTake("SELECT")) return ParseSelect();
        if (_lexer.TryTake("INSERT")) return ParseInsert();
        if (_lexer.TryTake("UPDATE")) return ParseUpdate();
        if (_lexer.TryTake("DELETE")) return ParseDelete();
        if (_lexer.TryTake("EXISTS")) return ParseExists();
        string? verb = _lexer.TryTake("CREATE") ? "Create" : _lexer.TryTake("DROP") ? "Drop" : null;
        if (verb is null) throw StatementErrors.NotDataManipulation();
        throw StatementErrors.UnsupportedOperation(verb + (TakeEither("TABLE", "INDEX") == "TABLE" ? "Table" : "Index"));
    }

    private SelectStatement ParseSelect()
    {
        List<Node>? columns = _lexer.TryTake("*") ? null : _lexer.TakeList(ParseColumn);
        _lexer.Take("FROM");
        (string table, string? index) = ParseSource();
        Condition? where = ParseWhere();
        if (_lexer.Next.Is("GROUP")) throw StatementErrors.UnsupportedClause("GROUP BY");
        List<Ordering> order = ParseOrder();
        if (_lexer.TryTake("LIMIT")) throw StatementErrors.UnsupportedClause($"LIMIT at {_lexer.Next.Place}");
        if (order.Count > 0 && where is null) throw StatementErrors.OrderWithoutWhere();

        List<DocumentPath>? paths = columns?.ConvertAll(column => (column as PathNode ?? throw StatementErrors.NotAPath(column.At.Place)).Path);
        return new SelectStatement(table, index, paths is null ? null : new Columns(paths), where, order);
    }

    private InsertStatement ParseInsert()
    {
        _lexer.Take("INTO");
        (string table, string? index) = ParseSource();
        if (index is not null) throw StatementErrors.InsertIntoIndex();
        if (_lexer.Next.Is("VALUES")) throw StatementErrors.UnsupportedOperation("InsertOp");
        _lexer.Take("VALUE");
        Item item = Literals.ItemOf(_nodes.Parse());
        return _lexer.Next.Is("RETURNING") ? throw StatementErrors.ReturningInInsert() : new InsertStatement(table, item);
    }

    private KeyedStatement ParseUpdate()
    {
        string table = ParseTableToChange();
        SetCompiler assignments = new();
        List<UpdateAction> actions = [];
        while (actions.Count == 0 || _lexer.Next.Is("SET") || _lexer.Next.Is("REMOVE"))
        {
            if (_lexer.TryTake("SET")) actions.AddRange(_lexer.TakeList(() => ParseAssignment(assignments)));
            else if (_lexer.TryTake("REMOVE")) actions.AddRange(_lexer.TakeList(() => new RemoveAction(_nodes.ParsePath().Path)));
            else throw _lexer.Unexpected();
        }
        return new KeyedStatement(ActionKind.Update, table, ParseWhere(), new Update(actions, StatementErrors.Source)) { Returns = ParseReturning().Values };
    }

    private KeyedStatement ParseDelete()
    {
        _lexer.Take("FROM");
        KeyedStatement delete = new(ActionKind.Delete, ParseTableToChange(), ParseWhere());
        (ReturnValues returns, string words) = ParseReturning();
        return returns is ReturnValues.None or ReturnValues.AllOld ? delete with { Returns = returns } : throw StatementErrors.ReturningInDelete(words);
    }

    private KeyedStatement ParseExists()
    {
        _lexer.Take("(");
        _lexer.Take("SELECT");
        SelectStatement select = ParseSelect();
        _lexer.Take(")");
        if (select.IndexName is not null) throw StatementErrors.IndexInTransaction();
        return new KeyedStatement(ActionKind.ConditionCheck, select.TableName, select.Where);
    }

    private Node ParseColumn()
    {
        Node column = _nodes.Parse();
        RefuseAlias();
        return column;
    }

    private UpdateAction ParseAssignment(SetCompiler assignments)
    {
        DocumentPath target = _nodes.ParsePath().Path;
        _lexer.Take("=");
        return assignments.Compile(target, _nodes.Parse());
    }

    private string ParseTableToChange() => ParseSource() is (string table, null) ? table : throw StatementErrors.ChangeOfIndex();

    private (string Table, string? Index) ParseSource()
    {
        string table = ParseSourceName();
        string? index = _lexer.TryTake(".") ? ParseSourceName() : null;
        if (_lexer.Next.Is(".")) throw StatementErrors.SourceTooLong();
        if (_lexer.Next.Is("-")) throw StatementErrors.UnexpectedSource();
        if (_lexer.Next.Is(",") || _lexer.Next.Is("JOIN")) throw StatementErrors.SeveralSources();
        RefuseAlias();
        return NameMembers.IsName(table) && (index is null || NameMembers.IsName(index)) ? (table, index) : throw StatementErrors.BadSourceName();
    }

    private string ParseSourceName() => _lexer.Next.Kind switch
    {
        LexemeKind.Name => _lexer.Take().Text,
        LexemeKind.Text or LexemeKind.Number => throw StatementErrors.UnexpectedSource(),
        LexemeKind.Symbol when _lexer.Next.Is("?") => throw StatementErrors.UnexpectedSource(),
        _ => throw _lexer.Unexpected(),
    };

    private Condition? ParseWhere() => _lexer.TryTake("WHERE") ? WhereCompiler.Compile(_nodes.Parse()) : null;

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

    private string TakeEither(string first, string second) => _lexer.TryTake(first) ? first : _lexer.Take(second).Text;

    private void RefuseAlias()
    {
        if (_lexer.Next.Is("AS") || _lexer.Next.Kind == LexemeKind.Name) throw StatementErrors.Aliasing();
    }
}
