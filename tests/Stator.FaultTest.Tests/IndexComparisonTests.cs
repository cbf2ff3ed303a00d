namespace Stator.FaultTest.Tests;

public sealed class IndexComparisonTests
{
    [Theory]
    [InlineData("a", "a", "a", "a", null)]
    [InlineData("a", "b", "c", "d", null)]
    [InlineData("a", "a", "b", "b", null)]
    [InlineData("a b", "a", "a b", "a", "The index lacks b.")]
    [InlineData("a", "a b", "a", "a b", "The index has b, and the table does not.")]
    public void Only_entries_that_stood_still_are_compared(
        string table, string index, string tableAgain, string indexAgain, string? violation)
    {
        var found = IndexComparison.Violations(table.Split(' '), index.Split(' '), tableAgain.Split(' '), indexAgain.Split(' '));

        Assert.Equal(violation, found.SingleOrDefault());
    }
}
