using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Stator.Engine.Access;
using Stator.Features.Policies;
using Stator.Model;
using Stator.Protocol;
using Stator.Tests.Behaviour;

namespace Stator.Tests.Policies;

/// <summary>Sends the requests of all behaviour files as restricted users, so that a new operation is covered by its own file.</summary>
public sealed partial class EveryOperationTests
{
    private static readonly Principal AllowedNothing =
        Users.Named("nobody", """{"Effect":"Allow","Action":"s3:*","Resource":"*"}""");

    private static readonly Principal DeniedEveryResource = Users.Named(
        "visitor", """{"Effect":"Allow","Action":"*","Resource":"*"},{"Effect":"Deny","Action":"*","Resource":"arn:*"}""");

    private static readonly Principal AllowedAnIndex =
        Users.Named("reader", """{"Effect":"Allow","Action":"*","Resource":"arn:aws:dynamodb:*:*:table/*/index/open"}""");

    [Fact]
    public async Task A_denied_caller_gets_nothing_and_changes_nothing()
    {
        var actions = new ActionLog();
        SortedSet<string> openToNobody = [];
        SortedSet<string> openToVisitor = [];
        foreach (string script in BehaviourTests.ScriptPaths)
        {
            await using var database = await TestDatabase.OpenAsync(StoreKind.Memory, TestFeature.Adding(actions));
            database.BeforeRequest = async request =>
            {
                database.Store.BeforeCommit = _ => throw new InvalidOperationException($"A denied {request.Operation} committed.");
                if (await SucceedsAsync(database, AllowedNothing, request)) openToNobody.Add(request.Operation);
                if (await SucceedsAsync(database, DeniedEveryResource, request)) openToVisitor.Add(request.Operation);

                // An operation that overlooks the end of an ARN must not be judged by that end.
                var disguised = request with { Json = TableArn().Replace(request.Json, "$0/index/open") };
                Assert.False(disguised != request && await SucceedsAsync(database, AllowedAnIndex, disguised), disguised.Json);
                database.Store.BeforeCommit = null;
            };
            await new ScriptRun(database, Path.Combine(Repository.TestData, script)).RunAsync();
        }

        Assert.Empty(openToNobody);
        Assert.Contains("ListBackups", openToVisitor);
        Assert.All(
            openToVisitor, operation => Assert.Matches("^(List(?!Tags).*|DescribeLimits|DescribeEndpoints|AnyScaleFrontendService.Describe.*)$", operation));

        // Resource policies can name only the actions in these lists.
        Assert.Contains("PartiQLSelect", actions.Seen);
        Assert.Empty(actions.Seen.Where(action => !action.Contains(':')).Except([.. IamActions.OnTables, .. IamActions.OnStreams]));
    }

    /// <summary>A batch of statements succeeds if one of them does.</summary>
    private static async Task<bool> SucceedsAsync(TestDatabase database, Principal user, SentRequest request)
    {
        var answer = await database.Database.SendAsAsync(user, request.Operation, request.Json, request.Region);
        if (answer.Status != 200 || request.Operation != "BatchExecuteStatement") return answer.Status == 200;
        return answer.Body["Responses"]!.AsArray().Any(response => response is not JsonObject { Count: 1 } || response["Error"] is null);
    }

    [GeneratedRegex(@"arn:aws:dynamodb:[\w-]+:\d+:table/[\w.-]+(?=\\?"")")]
    private static partial Regex TableArn();

    private sealed class ActionLog : IAccessRule
    {
        public HashSet<string> Seen { get; } = [];

        public ValueTask<ApiException?> CheckAccessAsync(ApiCall call, RequestedAccess access)
        {
            Seen.UnionWith([access.Action, .. access.FurtherActions]);
            return default;
        }
    }
}
