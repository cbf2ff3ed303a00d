namespace Stator.Tests.Behaviour;

/// <summary>Runs each file under <c>tests/testdata</c> on each store. CONTRIBUTING.md describes the files.</summary>
public sealed class BehaviourTests
{
    /// <summary>The variable <c>TEST_SCRIPTS</c> narrows the run to the files whose path contains it.</summary>
    public static IEnumerable<string> ScriptPaths =>
        Directory.EnumerateFiles(Repository.TestData, "*.txt", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Repository.TestData, path))
            .Where(path => path.Contains(Environment.GetEnvironmentVariable("TEST_SCRIPTS") ?? "", StringComparison.Ordinal))
            .Order();

    public static MatrixTheoryData<string, StoreKind> Scripts => new(ScriptPaths, TestStorage.Chosen);

    [Theory]
    [MemberData(nameof(Scripts))]
    public async Task Script_gets_its_answers(string script, StoreKind store)
    {
        await using var database = await TestDatabase.OpenAsync(store);
        await ScriptRun.VerifyAsync(database, Path.Combine(Repository.TestData, script));
    }
}
