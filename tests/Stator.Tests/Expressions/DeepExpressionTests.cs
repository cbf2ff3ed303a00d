using System.Text.Json;
using Stator.Expressions;
using Stator.Model;
using Stator.Protocol;

namespace Stator.Tests.Expressions;

public sealed class DeepExpressionTests
{
    /// <summary>A stack overflow would end the process, and a host that embeds Stator chooses the size of its stacks.</summary>
    [Fact]
    public void Thousands_of_brackets_are_refused_on_a_small_stack()
    {
        using var request = JsonDocument.Parse($$"""{"FilterExpression":"{{new string('(', Limits.MaxExpressionBytes)}}"}""");
        var body = new Member(request.RootElement, ValidationRule.Current);
        var thread = new Thread(() => ClauseReader.Scan.Read(body), maxStackSize: 256 * 1024);

        thread.Start();
        thread.Join();

        Assert.Contains("redundant parentheses", Assert.Throws<ApiException>(body.Faults.ThrowIfAny).Message);
    }
}
