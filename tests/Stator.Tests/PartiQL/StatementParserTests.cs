using Stator.Features.PartiQL.Syntax;
using Stator.Model;

namespace Stator.Tests.PartiQL;

public sealed class StatementParserTests
{
    private static readonly string[][] Statements = Array.ConvertAll(
        [
            "SELECT a . b [ 0 ] , \"c\" FROM Docs . ByC WHERE a IN [ 1 , 'x' ] AND NOT ( b BETWEEN - 1 AND 2e3 OR size ( c ) <> ? ) ORDER BY a DESC ;",
            "INSERT INTO Docs VALUE { 'a' : << 1 , .5 >> , 'b' : [ NULL , TRUE , { 'c' : 1 } ] , 'd' : ? } /* comment */ -- more",
            "UPDATE Docs SET a = list_append ( a , ? ) , b = set_add ( b , << 'x' >> ) SET n = n + 1 REMOVE d WHERE k = 1 RETURNING MODIFIED NEW *",
            "DELETE FROM Docs WHERE k = ? AND begins_with ( a , 'it''s' ) AND attribute_type ( a , 'S' ) AND b IS NOT MISSING RETURNING ALL OLD *",
            "EXISTS ( SELECT * FROM Docs WHERE k = 1 AND contains ( a , ? ) )",
        ],
        statement => statement.Split(' '));

    [Fact]
    public void A_damaged_statement_is_parsed_or_refused_as_invalid()
    {
        string[] tokens = [.. Statements.SelectMany(words => words), "'", "\"", "`", "\0", "😀", "\n", "1e999999999999", "99999999999", "''", ""];
        var random = new Random(7);
        (int parsed, int refused) = (0, 0);
        for (int round = 0; round < 10_000; round++)
        {
            string[] words = [.. Statements[round % Statements.Length]];
            for (int edits = random.Next(3); edits > 0; edits--) words[random.Next(words.Length)] = tokens[random.Next(tokens.Length)];
            string text = string.Join(' ', words.Take(random.Next(words.Length * 8)));

            var failure = Record.Exception(() => StatementParser.Parse(text, [new ListValue([])]));

            Assert.True(failure is null or ApiException { IsValidation: true }, $"{text}\n{failure}");
            (parsed, refused) = failure is null ? (parsed + 1, refused) : (parsed, refused + 1);
        }
        Assert.True(parsed > 1000 && refused > 1000, $"{parsed} were parsed and {refused} refused.");
    }
}
